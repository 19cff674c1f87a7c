// Who is at the other end of a connection, and the rules that match one.
import { addressMatcher } from "./addresses.ts";

export interface Client {
  address: string;
  port: number;
  /** The attributes of a verified certificate's subject, each as "CN=till7". */
  subject: string[];
}

/** Case and the spaces around = do not count, as in X.500 names. */
function canonical(attribute: string): string {
  return attribute
    .replace(/\s*=\s*/, "=")
    .trim()
    .toLowerCase();
}

/** A subject's attributes, in the form in which they are compared. */
export const attributesOf = (subject: string) => subject.split(",").map(canonical);

/** Matches a client whose certificate has every attribute of one of the subjects. With no subjects, any matches. */
export function subjectMatcher(subjects: readonly string[] = []): (client: Client) => boolean {
  if (subjects.length === 0) return () => true;
  const wanted = subjects.map(attributesOf);
  return ({ subject }) => {
    const held = new Set(subject.map(canonical));
    return wanted.some((attributes) => attributes.every((one) => held.has(one)));
  };
}

/** Matches a client within one of these addresses and CIDR ranges. With none, any matches. */
export function sourceMatcher(ranges: readonly string[] = []): (client: Client) => boolean {
  const matches = addressMatcher(ranges);
  return ({ address }) => ranges.length === 0 || matches(address);
}
