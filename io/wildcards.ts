/** Matches a whole SNA name against any of these patterns, in which * stands for any characters and ? for one. */
export function wildcardExpression(patterns: readonly string[]): RegExp {
  const sources = patterns.map((pattern) =>
    pattern
      .replace(/[^A-Z0-9*?]/g, "\\$&")
      .replace(/\*+/g, ".*")
      .replaceAll("?", "."),
  );
  return new RegExp(`^(?:${sources.join("|")})$`);
}
