// The checks of a Tn3270Server's access rules.

import { DEVICE_TYPES } from "../../protocol/pool-lus.ts";
import type { LintDomain, Mistake } from "./lint-domain.ts";
import { confines, type FollowedRule, isForEveryone } from "./listener-access.ts";
import { EVERY_IPV4, EVERY_IPV6 } from "./rule-order.ts";

const MAX_NAMED_RULES = 4;

function nameRules(numbers: number[]): string {
  const names = numbers.slice(0, MAX_NAMED_RULES).map((n) => `rules[${n}]`);
  const more = numbers.length - names.length;
  return new Intl.ListFormat("en-GB").format(more > 0 ? [...names, `${more} more`] : names);
}

const outcomeOf = (rule?: FollowedRule) =>
  JSON.stringify([rule?.action, rule?.pools?.toSorted(), rule?.lus?.toSorted()]);
const isUnnarrowedDeny = (rule: FollowedRule) => rule.action === "Deny" && confines(rule);

export function* denyNotNarrowed({ listeners }: LintDomain): Iterable<Mistake> {
  for (const { of, rules } of listeners) {
    for (const rule of rules.filter(isUnnarrowedDeny)) {
      const field = rule.lus ? "lus" : "pools";
      const who = isForEveryone(rule) ? "every client that reaches it" : "its clients";
      yield {
        of,
        path: [...rule.path, field],
        message: `${field} narrows nothing on a Deny rule, so this rule refuses ${who}, whatever they ask for`,
        cure:
          `To keep LUs for some clients, put them in the ${field} of an Allow rule with those clients in from. ` +
          "To take an LU out of service, list its address in its LuPool's retired",
        refusesUsers: !rule.shadowedBy,
      };
    }
  }
}

export function* shadowedRules({ listeners }: LintDomain): Iterable<Mistake> {
  for (const { of, rules } of listeners) {
    for (const rule of rules) {
      const differ = (numbers: number[]) => numbers.some((n) => outcomeOf(rules[n]) !== outcomeOf(rule));
      const moveUp = (numbers: number[]) => `The first rule that matches decides: move it above rules[${numbers[0]}]`;
      if (rule.shadowedBy) {
        const verb = rule.shadowedBy.length === 1 ? "matches" : "match";
        const message = `this rule never decides, because ${nameRules(rule.shadowedBy)} ${verb} all of its clients first`;
        const cure = differ(rule.shadowedBy) ? moveUp(rule.shadowedBy) : "It only repeats them, so remove it";
        yield { of, path: rule.path, message, cure };
      }
      for (const { path, text, by } of rule.shadowedParts.filter(({ by }) => differ(by))) {
        const message = `this rule never decides for ${text}, whose clients all go to ${nameRules(by)} first`;
        yield { of, path, message, cure: moveUp(by) };
      }
    }
  }
}

export function* rulesForEveryone({ listeners }: LintDomain): Iterable<Mistake> {
  for (const { of, rules, otherwise } of listeners) {
    const rule = rules.find((each) => isForEveryone(each) && !each.shadowedBy);
    if (!rule || isUnnarrowedDeny(rule)) continue;
    const effect =
      rule.action !== otherwise
        ? `otherwise: ${otherwise} never applies`
        : rule.lus && "they can have no LUs but this rule's";
    if (!effect) continue;
    const message = `with no from or subjects, this rule matches all clients that reach it, so ${effect}`;
    yield { of, path: rule.path, message, cure: "Give the rule the from or subjects of the clients that it is for" };
  }
}

export function* nobodyAdmitted({ listeners }: LintDomain): Iterable<Mistake> {
  for (const { of, rules, allowing, hasUnconfined } of listeners) {
    const isExplained = rules.some((rule) => isUnnarrowedDeny(rule) && isForEveryone(rule));
    if (hasUnconfined || allowing.length > 0 || isExplained) continue;
    const message = "no client is let in, by any rule or by otherwise";
    const cure = "Add an Allow rule, above any Deny rule that matches the same clients";
    yield { of, path: ["spec", "access"], message, cure, refusesUsers: true };
  }
}

export function* everybodyAdmitted({ listeners }: LintDomain): Iterable<Mistake> {
  for (const { of, rules, otherwise, otherwiseApplies } of listeners) {
    const onlyAllow = rules.length > 0 && rules.every((rule) => rule.action === "Allow" && !confines(rule));
    if (!onlyAllow || otherwise !== "Allow" || !otherwiseApplies) continue;
    const message = "the rules change nothing, because otherwise lets in every other client too";
    yield { of, path: ["spec", "access", "otherwise"], message, cure: "To admit only the rules' clients, write Deny" };
  }
}

export function* evadedDenials({ listeners }: LintDomain): Iterable<Mistake> {
  for (const { of, rules, allowing, otherwise, otherwiseApplies, someIpv6MatchesNoRule } of listeners) {
    const needsNoCertificate = (otherwise === "Allow" && otherwiseApplies) || allowing.some((rule) => !rule.subjects);
    for (const { path, from, subjects } of rules.filter(({ action }) => action === "Deny")) {
      if (subjects && needsNoCertificate && of.spec.tls?.clientCertificates === "Optional") {
        const message = "client certificates are Optional, so a client gets round this rule by showing none";
        const cure = "Allow by subject rather than deny by it, or set tls.clientCertificates to Required";
        yield { of, path: [...path, "subjects"], message, cure };
      }
      if (from?.includes(EVERY_IPV4) && otherwise === "Allow" && someIpv6MatchesNoRule) {
        const message = `${EVERY_IPV4} matches no IPv6 client, and otherwise lets those in`;
        yield { of, path: [...path, "from"], message, cure: `Add ${EVERY_IPV6}, or leave from out` };
      }
    }
  }
}

export function* unknownLus({ listeners, luNames, byPoolName }: LintDomain): Iterable<Mistake> {
  const cureFor = (pattern: string) => {
    const [pool] = byPoolName.get(pattern) ?? [];
    if (pool) return `It is a pool's name: put ${pool.name} in the rule's pools`;
    const nearest = luNames.nearest(pattern);
    const hint = nearest ? `: the nearest name is ${nearest}` : "";
    return `Correct it${hint}. If it is the host's name for an LU, make the LuPool's luName or luSeed match the host's`;
  };
  for (const { of, rules, patterns } of listeners.filter(({ complete }) => complete)) {
    for (const { path, lus = [] } of rules.filter(({ action }) => action === "Allow")) {
      for (const [n, pattern] of lus.entries()) {
        const { offered, elsewhere } = patterns.get(pattern) ?? {};
        if (offered?.size) continue;
        yield {
          of,
          path: [...path, "lus", n],
          message: `${pattern} matches no LU of this listener's pools, so it gives and reserves nothing`,
          cure: elsewhere ? `Add ${elsewhere.name}, in which it does match, to spec.pools` : cureFor(pattern),
        };
      }
    }
  }
}

export function* rulesThatGrantNothing(domain: LintDomain): Iterable<Mistake> {
  for (const listener of domain.listeners.filter(({ complete }) => complete)) {
    const { of, allowing, patterns } = listener;
    for (const { path, pools, lus = [] } of allowing.filter(confines)) {
      const hasOwn = lus.some((pattern) => patterns.get(pattern)?.offered.size);
      const left = domain.wholePools(pools).some((pool) => DEVICE_TYPES.some((type) => listener.unnailed(pool, type)));
      if (hasOwn || left) continue;
      const why = pools ? "other rules' lus take every LU of its pools" : "its lus match none";
      const cure = pools ? "Narrow those lus, or give this rule lus of its own" : "Correct its lus";
      // A pattern that matches no configured name may yet match the host's.
      const refusesUsers = lus.length === 0;
      yield { of, path, message: `this rule's clients can have no LU, because ${why}`, cure, refusesUsers };
    }
  }
}

export function* tooManyRules({ unfollowed }: LintDomain): Iterable<Mistake> {
  for (const of of unfollowed) {
    const message = "the rules are not checked, because that would take too long";
    yield { of, path: ["spec", "access"], message, cure: "Use fewer patterns that start with * or ?, or fewer rules" };
  }
}
