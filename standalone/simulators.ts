// The demo's hosts: a simulator for each host that a link names.

import type { Logger } from "pino";
import type { Db2DestinationSpec } from "../crds/kinds/db2-destination.ts";
import { gatewayNamedBy, outsideHostsOf, outsideLinks } from "../crds/kinds/gateway-hosts.ts";
import { ofKind } from "../crds/kinds/kinds.ts";
import { ALL_LINK_TYPES, sharedSettings, withHosts } from "../crds/kinds/link-fields.ts";
import type { DomainConfig } from "../protocol/domain-config.ts";
import { withTrial } from "../protocol/edits.ts";
import { servedBy } from "../protocol/served.ts";
import { type ChildEndpoint, loopbackEndpoint } from "./addresses.ts";
import { Child } from "./child.ts";
import { formatAddress } from "./ports.ts";

export const MAX_SIMULATORS = 16;
const LOOPBACK = ["127.0.0.0/8"];

/**
 * The CP name of each host's simulator. A node's first host is its DLUR server. Another is the server of the PUs on its
 * link, or the backup server if it is the second, or else VTAMB, VTAMC and so on.
 */
function cpNamesByHost({ nodes, pools }: DomainConfig): Map<string, string> {
  const names = new Map<string, string>();
  for (const node of nodes) {
    const pus = pools.filter((pool) => pool.node === node.name).flatMap((pool) => pool.pus);
    const links = outsideLinks(node.links);
    for (const [n, link] of links.entries()) {
      const ofItsPus = pus.find((pu) => pu.dlurServer && (pu.link ?? links[0]?.name) === link.name)?.dlurServer;
      const cpName =
        (n === 0 ? node.dlurServer : undefined) ?? ofItsPus ?? (n === 1 ? node.dlurBackupServer : undefined);
      for (const host of outsideHostsOf(link).map((each) => each.toLowerCase()))
        if (!names.has(host)) names.set(host, cpName ?? `${node.netId}.VTAM${String.fromCharCode(65 + n)}`);
    }
  }
  return names;
}

/** For each new host that has the CP name of one that goes, that other. The two are one simulator. */
function replacements(before: Map<string, string>, after: Map<string, string>): Map<string, string> {
  const going = new Map([...before].filter(([host]) => !after.has(host)).map(([host, cpName]) => [cpName, host]));
  const replaced = new Map<string, string>();
  for (const [host, cpName] of after) {
    const old = before.has(host) ? undefined : going.get(cpName);
    if (old && going.delete(cpName)) replaced.set(host, old);
  }
  return replaced;
}

export class Simulators {
  readonly #args: string[];
  readonly #log: Logger;
  readonly #running = new Map<string, { cpName: string; endpoint: ChildEndpoint; child: Child }>();

  constructor(args: string[], log: Logger) {
    this.#args = args;
    this.#log = log;
  }

  /** Gives the configuration with every link led to its simulator, so that a demo never calls a real host. */
  async standIn(config: DomainConfig): Promise<DomainConfig> {
    const [wanted, tried] = [cpNamesByHost(config), cpNamesByHost(withTrial(config))];
    const onTrial = replacements(wanted, tried);
    for (const [host, cpName] of tried) if (!wanted.has(host) && !onTrial.has(host)) wanted.set(host, cpName);
    if (wanted.size > MAX_SIMULATORS) {
      throw new Error(`the links name ${wanted.size} hosts, and the demo simulates at most ${MAX_SIMULATORS}`);
    }
    const cpNames = new Map([...this.#running].map(([host, { cpName }]) => [host, cpName]));
    for (const [host, old] of replacements(cpNames, wanted)) {
      const simulator = this.#running.get(old);
      if (simulator) this.#running.set(host, simulator).delete(old);
    }
    const earlier = new Map(this.#running);
    for (const [host, { cpName, child }] of earlier) {
      // A link that is no longer defined may still drain.
      if (wanted.has(host) ? wanted.get(host) === cpName : config.redefined) continue;
      await child.stop();
      this.#running.delete(host);
    }
    for (const [host, cpName] of wanted) {
      if (this.#running.has(host)) continue;
      const endpoint = earlier.get(host)?.endpoint ?? (await loopbackEndpoint());
      const args = [`--address=${endpoint.address}`, `--http-port=${endpoint.httpPort}`, `--cp-name=${cpName}`];
      const child = new Child(["simulator", ...args, ...this.#args], this.#log.child({ simulator: host }));
      this.#running.set(host, { cpName, endpoint, child });
    }
    const redirected = structuredClone(config);
    const simulatorFor = (host: string) => this.#running.get(onTrial.get(host) ?? host);
    const standIn = (host: string) =>
      gatewayNamedBy(host) ? host : (simulatorFor(host.toLowerCase())?.endpoint.address ?? "");
    const nodes = [...redirected.nodes, ...(redirected.trial?.nodes ?? [])];
    for (const node of nodes) node.links = node.links.map((link) => withHosts(link, standIn));
    // The demo picks every address, so the manifests' ranges cannot name them.
    for (const node of nodes) {
      const { inboundLinks, connectionNetwork } = node;
      for (const { field, shared } of ALL_LINK_TYPES) {
        const settings = sharedSettings(node, field);
        if (shared?.callersField && settings?.[shared.callersField]) settings[shared.callersField] = LOOPBACK;
      }
      if (inboundLinks) inboundLinks.from = LOOPBACK;
      if (connectionNetwork) connectionNetwork.members = LOOPBACK;
    }
    for (const { spec } of ofKind(servedBy(redirected), "Db2Destination")) {
      const { tcp } = spec as Db2DestinationSpec;
      if (tcp && !/^(127(\.\d+){3}|::1)$/.test(tcp.host)) tcp.host = "127.0.0.1";
    }
    return redirected;
  }

  list() {
    return [...this.#running].map(([host, { cpName, endpoint, child }]) => ({
      host,
      cpName,
      pid: child.pid,
      url: `http://${formatAddress(endpoint.address, endpoint.httpPort)}`,
    }));
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#running.values()].map(({ child }) => child.stop()));
  }
}
