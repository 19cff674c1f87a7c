// Each wait that has a way out ends before the wait around it does.
import { describe, expect, test } from "vitest";
import { OVERFLOW_WAIT_SECONDS } from "../../../gateway/admission/allocator.ts";
import { OFFER_SECONDS } from "../../../gateway/admission/lu-search.ts";
import { GROWTH_MS } from "../../../gateway/admission/wait-limit.ts";
import { LIMITS } from "../../../gateway/services/tn3270/limits.ts";
import { ATTEMPT_SECONDS } from "../../../gateway/targets/target-set.ts";
import { MAX_PING_SECONDS } from "../../../protocol/diagnosis-messages.ts";
import { PROMPT_SECONDS } from "../../../protocol/peers.ts";
import { DEFAULT_SETTINGS } from "../../../sna/context/settings.ts";
import { BIND_SECONDS, PARTNER_SECONDS, PIPE_ANSWER_SECONDS, SEARCH_SECONDS } from "../../../sna/context/timeouts.ts";
import { ACTIVATION_SECONDS } from "../../../sna/dependent/dependent-lu.ts";
import { ANSWER_SECONDS } from "../../../sna/dependent/physical-unit.ts";
import { CALL_SECONDS } from "../../../sna/ee/dynamic-links.ts";
import { WAIT_SECONDS as ROUTE_SETUP_SECONDS } from "../../../sna/hpr/route-setup-protocol.ts";
import { APING_RANGES } from "../../../sna/lu62/aping.ts";
import { CNOS_SECONDS } from "../../../sna/lu62/cnos.ts";
import { DEFAULT_WAIT_SECONDS } from "../../../sna/lu62/lu62.ts";
import { tn3270Server } from "../../support/samples/resources.ts";
import { AppnNetwork } from "../../support/virtual/appn-network.ts";
import { smallDomain, VirtualDomain } from "../../support/virtual/virtual-domain.ts";

const { server, adjacent, network, client, directed } = SEARCH_SECONDS;
const [, APING_SECONDS] = APING_RANGES.timeoutSeconds;
const LONGEST_TAKEOVER = 60;

test.each([
  ["a client's search", client, "a directed search that reaches its server", directed],
  [
    "a client's and a directed search, and a broadcast that reaches a client",
    2 * client + directed,
    "a network node's search",
    network,
  ],
  ["a network node's search", network, "its end node's", server],
  ["a network node's search for a DLUR", network, "the DLUR's wait for its half of the pipe", PARTNER_SECONDS],
  ["a search for an adjacent LU", adjacent, "a target's turn", ATTEMPT_SECONDS],
  ["a search", server, "APING's allocation", APING_SECONDS],
  ["a call through a connection network", CALL_SECONDS, "a route setup", ROUTE_SETUP_SECONDS],
  ["a search and a route setup", server + ROUTE_SETUP_SECONDS, "a BIND that is passed on", BIND_SECONDS],
  ["a search and a route setup", server + ROUTE_SETUP_SECONDS, "CNOS's wait for its session", CNOS_SECONDS],
  ["a search and a route setup", server + ROUTE_SETUP_SECONDS, "an allocation", DEFAULT_WAIT_SECONDS],
  [
    "a search and a route setup",
    server + ROUTE_SETUP_SECONDS,
    "the shortest path switch",
    Math.min(...Object.values(DEFAULT_SETTINGS.pathSwitchSeconds)),
  ],
  ["the wait for a pipe's first answer", PIPE_ANSWER_SECONDS, "a PU's wait for ACTPU", ANSWER_SECONDS],
  [
    "APING's allocation, attach, greeting and two rounds",
    5 * APING_SECONDS,
    "the route that runs it",
    MAX_PING_SECONDS,
  ],
  ["a takeover and an LU's activation", LONGEST_TAKEOVER + ACTIVATION_SECONDS, "an offer to a peer", OFFER_SECONDS],
  [
    "an on-demand link and an LU's activation",
    OVERFLOW_WAIT_SECONDS + ACTIVATION_SECONDS,
    "an offer to a peer",
    OFFER_SECONDS,
  ],
  [
    "a count of sessions, a call to a peer and an offer",
    2 * PROMPT_SECONDS + OFFER_SECONDS,
    "a client's admission",
    LIMITS.admissionSeconds,
  ],
  [
    "a fleet's growth, an on-demand link and an LU's activation",
    GROWTH_MS / 1000 + OVERFLOW_WAIT_SECONDS + ACTIVATION_SECONDS,
    "a client's admission",
    LIMITS.admissionSeconds,
  ],
])("%s (%i s) ends before %s (%i s)", (_inner, inner, _outer, outer) => {
  expect(inner).toBeLessThan(outer);
});

test("no takeover may be longer than the sums above allow for", () => {
  const apply = (timeoutSeconds) => () =>
    new VirtualDomain(
      [...smallDomain().slice(0, 2), tn3270Server({ defaultDisplayPool: "tellers", takeover: { timeoutSeconds } })],
      { host: false },
    );
  expect(apply(LONGEST_TAKEOVER)).not.toThrow();
  expect(apply(LONGEST_TAKEOVER + 1)).toThrow();
});

describe("where a node never answers a search", () => {
  function star() {
    const nodes = new AppnNetwork();
    for (const name of ["NNA", "NNB"]) nodes.add(name, "NetworkNode");
    for (const name of ["EA", "EB"]) nodes.add(name, "EndNode");
    for (const name of ["EA", "EB", "NNB"]) nodes.link(name, "NNA");
    nodes.link("EA", "NNB");
    nodes.world.run(3000);
    const silence = (name) => Object.assign(nodes.nodes[name].directory, { receiveLocate() {} });
    return { nodes, silence };
  }

  test("an adjacent CP is reached by its link", () => {
    const { nodes, silence } = star();
    silence("NNA");
    const start = nodes.world.now;
    expect(nodes.routeTo("EA", "NNB")).toBe("NNB");
    expect(nodes.world.now - start).toBeLessThan(6000);
  });

  test("a network node goes on from its silent client to a broadcast, while the end node that asked still waits", () => {
    const { nodes, silence } = star();
    silence("EB");
    nodes.nodes.NNB.directory.local.add("NETA.EBLU");
    expect(nodes.routeTo("EA", "EBLU")).toBe("NNB");
  });
});
