// The table of checks. A name is part of the API, since annotations and alerts use it. docs/warnings.md lists them all.

import * as access from "./access-checks.ts";
import * as addresses from "./address-checks.ts";
import * as certificates from "./certificate-checks.ts";
import type { Check } from "./lint-domain.ts";
import * as names from "./name-checks.ts";
import * as nodes from "./node-checks.ts";
import * as pools from "./pool-checks.ts";
import * as ports from "./port-checks.ts";
import { shortTimers } from "./timer-checks.ts";

export const CHECKS: Record<string, Check> = {
  "deny-not-narrowed": access.denyNotNarrowed,
  "shadowed-rule": access.shadowedRules,
  "rule-for-everyone": access.rulesForEveryone,
  "nobody-admitted": access.nobodyAdmitted,
  "everybody-admitted": access.everybodyAdmitted,
  "deny-evaded": access.evadedDenials,
  "unknown-lu": access.unknownLus,
  "rule-grants-nothing": access.rulesThatGrantNothing,
  "too-many-rules": access.tooManyRules,

  "no-default-pool": pools.noDefaultPool,
  "default-pool-closed": pools.closedDefaultPools,
  "pool-unreachable": pools.unreachablePools,
  "printers-unreachable": pools.unreachablePrinters,
  "reserved-lus-offered": pools.reservedLusOffered,
  "device-lus-offered": pools.deviceLusOffered,
  "empty-pool": pools.emptyPools,
  unused: pools.unused,

  "host-bits": addresses.hostBits,
  "missing-length": addresses.missingLengths,
  "impossible-address": addresses.impossibleAddresses,
  "trusts-everyone": addresses.trustsEveryone,
  "address-never-calls": addresses.addressesThatNeverCall,
  "client-address-lost": ports.clientAddressLost,
  "subject-never-matches": ports.subjectsThatNeverMatch,
  "port-without-tls": ports.portsWithoutTls,

  "certificate-expired": certificates.expired,
  "certificate-not-yet-valid": certificates.notYetValid,
  "certificate-expiring": certificates.expiring,
  "certificate-not-for-servers": certificates.notForServers,

  "name-of-host": names.namesOfHosts,
  "other-network": names.otherNetworks,
  "reserved-node-id": names.reservedNodeIds,
  "node-id-taken": names.takenNodeIds,
  "transaction-name": names.transactionNames,
  "mode-name": names.modeNames,

  "link-never-starts": nodes.linksThatNeverStart,
  "link-not-answered": nodes.unansweredLinks,
  "no-secure-link": nodes.secureModesWithNoLink,
  "no-standby": nodes.standbysWithNoBackup,
  "free-lus": nodes.unmetFreeLus,
  "target-weights": ports.targetWeights,
  "short-timer": shortTimers,
};

/** Two warnings come from outside the table: from `validate`, and from the annotation itself. */
export const NOT_AMONG_MANIFESTS = "not-among-manifests";
export const UNKNOWN_CHECK = "unknown-check";
