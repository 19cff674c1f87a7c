// The gateway processes, in place of a StatefulSet's pods.
import type { Logger } from "pino";
import { outsideHostsOf } from "../crds/kinds/gateway-hosts.ts";
import type { Instance } from "../operator/fleet/members.ts";
import { cpIdentityOf, type DomainConfig, type NodeConfig } from "../protocol/domain-config.ts";
import { gatewayName } from "../protocol/placement.ts";
import {
  addressTowards,
  type ChildEndpoint,
  clientAddressOf,
  endpointAt,
  isLoopback,
  loopbackEndpoint,
} from "./addresses.ts";
import { Child } from "./child.ts";
import { formatAddress } from "./ports.ts";

export const MAX_GATEWAYS = 64;
/**
 * The peer address of a gateway that has no endpoint. It refuses every connection, as a pod that is not running would.
 */
const NOWHERE = { host: "127.0.0.1", port: 0 };

export interface GatewaysOptions {
  /** The arguments that every gateway's command line has. */
  args: string[];
  /** The addresses to give out. With none, the route to a node's first host decides. */
  addresses: string[];
  /** The address that all gateways share for clients, if each is advertised too. */
  advertisedBeside?: string;
  /** Every host is on loopback, whatever the links say. */
  simulated: boolean;
  log: Logger;
}

interface Slot {
  node: string;
  replica: number;
  endpoint?: ChildEndpoint;
  /** Why there is no endpoint. */
  trouble?: string;
  /** The endpoint that the child was started with. A change of it restarts the child. */
  launch?: string;
  /** The CP identity that the child was started with, and the one that is wanted. */
  identity?: { running?: string; wanted: string };
  child?: Child;
}

/** The address from which the node reaches its first host. One that deals with this machine alone gets loopback. */
async function routeOf({ links, inboundLinks }: NodeConfig): Promise<string> {
  const [first] = links.flatMap(outsideHostsOf);
  if (first) return addressTowards(first);
  if (inboundLinks?.from.every(isLoopback) ?? true) return "127.0.0.1";
  throw new Error("it needs an IP address that its partners can call. Give --address once for each gateway");
}

export class Gateways {
  readonly #options: GatewaysOptions;
  readonly #slots = new Map<string, Slot>();

  constructor(options: GatewaysOptions) {
    this.#options = options;
  }

  peerAddress(node: string, replica: number): NodeConfig["replicas"][number] {
    const endpoint = this.#slots.get(gatewayName({ node, replica }))?.endpoint;
    return endpoint ? { host: endpoint.address, port: endpoint.peerPort } : NOWHERE;
  }

  whyAbsent(node: string, replica: number): string {
    const slot = this.#slots.get(gatewayName({ node, replica }));
    return slot?.trouble ?? slot?.child?.lastExit ?? "it is starting";
  }

  get lacksAddresses(): boolean {
    return [...this.#slots.values()].some((slot) => slot.trouble);
  }

  /** Stops the gateways that are no longer wanted, and finds an address for each new one. */
  async prepare({ nodes }: DomainConfig): Promise<void> {
    const counts = new Map(nodes.map((node) => [node.name, node.replicas.length]));
    const unwanted = [...this.#slots].filter(([, { node, replica }]) => replica >= (counts.get(node) ?? 0));
    await Promise.all(unwanted.map(([, slot]) => slot.child?.stop()));
    for (const [name] of unwanted) this.#slots.delete(name);

    for (const node of nodes) {
      const routed = !this.#options.simulated && this.#options.addresses.length === 0;
      const route = routed ? await routeOf(node).catch((error: Error) => error) : undefined;
      for (const replica of node.replicas.keys()) {
        const slot = this.#slots.get(gatewayName({ node: node.name, replica })) ?? { node: node.name, replica };
        this.#slots.set(gatewayName({ node: node.name, replica }), slot);
        await this.#address(slot, route);
      }
    }
  }

  /** Starts each gateway that has an address, and restarts one whose address has changed. */
  async launch({ nodes }: DomainConfig): Promise<void> {
    for (const node of nodes) {
      for (const replica of node.replicas.keys()) {
        const slot = this.#slots.get(gatewayName({ node: node.name, replica }));
        if (!slot) continue;
        slot.identity = { ...slot.identity, wanted: cpIdentityOf(node) };
        if (slot.launch !== JSON.stringify([slot.endpoint]))
          await this.restart(gatewayName({ node: node.name, replica }));
      }
    }
  }

  async restart(name: string): Promise<void> {
    const slot = this.#slots.get(name);
    if (!slot?.identity) return;
    await slot.child?.stop();
    slot.launch = JSON.stringify([slot.endpoint]);
    slot.identity.running = slot.identity.wanted;
    slot.child = slot.endpoint && this.#start(slot, slot.endpoint);
  }

  instanceOf(name: string): Instance | undefined {
    const { child, identity } = this.#slots.get(name) ?? {};
    const [running, outdated] = [child?.pid !== undefined, identity?.running !== identity?.wanted];
    return child && { id: String(child.pid), running, ready: running, stopping: false, outdated };
  }

  list() {
    return [...this.#slots.values()].map(({ node, replica, endpoint, child }) => ({
      node,
      replica,
      pid: child?.pid,
      url: endpoint && `http://${formatAddress(endpoint.address, endpoint.httpPort)}`,
      loopbackUrl: endpoint?.loopbackPort ? `http://127.0.0.1:${endpoint.loopbackPort}` : undefined,
    }));
  }

  async stop(): Promise<void> {
    await Promise.all([...this.#slots.values()].map((slot) => slot.child?.stop()));
  }

  async #address(slot: Slot, route: string | Error | undefined): Promise<void> {
    // A loopback address cannot reach a host that has moved off this machine.
    const stranded = typeof route === "string" && !isLoopback(route) && isLoopback(slot.endpoint?.address ?? "");
    if (slot.endpoint && !stranded) return;
    slot.endpoint = undefined;
    try {
      if (route instanceof Error) throw route;
      slot.endpoint = await this.#freeEndpoint(route);
      slot.trouble = undefined;
    } catch (error) {
      slot.trouble = (error as Error).message;
    }
  }

  async #freeEndpoint(route: string | undefined): Promise<ChildEndpoint> {
    const taken = [...this.#slots.values()].flatMap((slot) => slot.endpoint?.address ?? []);
    if (taken.length >= MAX_GATEWAYS) throw new Error(`standalone mode runs at most ${MAX_GATEWAYS} gateways`);
    if (this.#options.simulated || (route && isLoopback(route))) return loopbackEndpoint();
    const address = (route ? [route] : this.#options.addresses).find((each) => !taken.includes(each));
    if (!address) throw new Error("it needs an IP address of its own. Give --address once for each gateway");
    return endpointAt(address);
  }

  #start({ node, replica, identity }: Slot, { address, httpPort, peerPort, loopbackPort }: ChildEndpoint): Child {
    const own = { node, replica, identity: identity?.running, address, "http-port": httpPort, "peer-port": peerPort };
    const args = Object.entries(own).map(([option, value]) => `--${option}=${value}`);
    if (loopbackPort) args.push(`--loopback-port=${loopbackPort}`);
    const { advertisedBeside } = this.#options;
    const clientAddress = advertisedBeside && clientAddressOf(address, advertisedBeside);
    if (clientAddress) args.push(`--client-address=${clientAddress}`);
    const log = this.#options.log.child({ gateway: gatewayName({ node, replica }) });
    return new Child(["gateway", ...args, ...this.#options.args], log);
  }
}
