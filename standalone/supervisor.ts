// Standalone mode's operator. It runs a domain from files, with no cluster, through the same `compile`, manager and
// leader's rounds. Files stand in for the API server (manifest-source.ts), and child processes for pods (gateways.ts).
// This process is the only manager, so it always leads and always has quorum.
//
// `start` refuses manifests that an API server would refuse, and a port that is taken. After that the command calls
// `refresh` again and again. Each call compiles and applies the manifests if they have changed, if a fleet has a new
// size, or if an address or a port is due another try, and then runs the rounds. A failure is shown in status and tried
// again, while the gateways go on with what they have.
//
// Invariant: refreshes and orders take turns, and never overlap. So the configuration cannot change between a round's
// reading and its recording, which a cluster ensures by a conditional write.
import { randomBytes } from "node:crypto";
import { mkdtempSync } from "node:fs";
import { rename, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import { API_VERSION } from "../crds/fields/resource.ts";
import { keyOf } from "../crds/kinds/kinds.ts";
import { NO_RESOURCES, problemFinding, warningFindings } from "../manifests/check.ts";
import { errorAt, type Finding, formatFinding } from "../manifests/finding.ts";
import { compileInputOf } from "../manifests/manifests.ts";
import type { AdminDomain } from "../operator/admin/domain.ts";
import { type CompiledDomain, type CompileInput, compile } from "../operator/compile/compile.ts";
import { Leader } from "../operator/leader/leader.ts";
import type { Order } from "../operator/leader/rounds.ts";
import { Linter, type Warnings } from "../operator/lint/lint.ts";
import { Manager } from "../operator/manager/manager.ts";
import { deletionNotices } from "../operator/status/notices.ts";
import { type ResourceStatus, resourceStatuses } from "../operator/status/status.ts";
import type { DomainConfig } from "../protocol/domain-config.ts";
import { servedBy } from "../protocol/served.ts";
import { withTlsSecrets } from "./demo-certificate.ts";
import { Gateways } from "./gateways.ts";
import { LONE_MANAGER, standaloneLeaderContext } from "./leader-context.ts";
import { ListenerPorts, type PortOverride } from "./listener-ports.ts";
import { ManifestSource } from "./manifest-source.ts";
import type { Simulators } from "./simulators.ts";

const DOMAIN = "standalone";
const RETRY_MS = 3000;

export interface SupervisorOptions {
  paths: string[];
  listenAddress: string;
  /** Overrides the port of the main Tn3270Server. */
  tn3270Port?: number;
  portOverrides?: PortOverride[];
  gatewayAddresses: string[];
  /** Clients are told which gateway to call, so each needs an address of its own for them. */
  advertised?: boolean;
  simulators?: Simulators;
  /** Gives the entries of a TLS Secret that the manifests name and lack. */
  standInTlsSecret?: (name: string) => Record<string, string>;
  log: Logger;
}

export type DomainStatus = ReturnType<Supervisor["status"]>;

export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #source: ManifestSource;
  readonly #ports: ListenerPorts;
  readonly #manager: Manager;
  readonly #leader: Leader;
  readonly #key = randomBytes(32).toString("base64");
  /**
   * The folder from which gateways read their files. Only this user may read it, since it holds the domain's key and
   * the TLS keys.
   */
  readonly #folder = mkdtempSync(join(tmpdir(), "snafleet-"));
  #gateways?: Gateways;
  #applied?: { domain: CompiledDomain; resources: CompileInput["resources"] };
  #statuses = new Map<string, ResourceStatus>();
  readonly #linter = new Linter();
  #warned?: { warnings: Warnings; findings: Finding[] };
  #turn: Promise<unknown> = Promise.resolve();
  #stale = true;
  #retryAt = Number.POSITIVE_INFINITY;
  #failure?: Finding;

  constructor(options: SupervisorOptions) {
    this.#options = options;
    this.#source = new ManifestSource(options.paths);
    this.#ports = new ListenerPorts(options.listenAddress, options.tn3270Port, options.portOverrides);
    const onChange = () => {
      this.#stale = true;
    };
    this.#manager = new Manager({ log: options.log, onChange });
    const context = standaloneLeaderContext({
      heartbeats: this.#manager.heartbeatsOf(DOMAIN),
      config: () => this.#applied?.domain.config,
      gateways: () => this.#manager.gateways(DOMAIN),
      pids: () => this.#gateways?.list().map(({ pid }) => pid) ?? [],
      record: (config) => this.#amend(config),
      instanceOf: (name) => this.#gateways?.instanceOf(name),
      replace: async ({ name }) => this.#gateways?.restart(name),
    });
    this.#leader = new Leader(context);
  }

  /** Refuses what an API server would, and a port that is taken. Any other problem shows in its resource's status. */
  async start(): Promise<void> {
    const { listenAddress, gatewayAddresses: addresses, simulators, log } = this.#options;
    const args = [
      `--domain=${DOMAIN}`,
      ...["config", "credentials"].map((name) => `--${name}=${join(this.#folder, name)}`),
      `--key-file=${join(this.#folder, "key")}`,
      `--managers=127.0.0.1:${await this.#manager.listen(0, "127.0.0.1")}`,
      `--listen-address=${listenAddress}`,
      "--reuse-port",
      `--log-level=${log.level}`,
    ];
    const advertisedBeside = this.#options.advertised ? listenAddress : undefined;
    const gateways = new Gateways({ args, addresses, advertisedBeside, simulated: simulators !== undefined, log });
    this.#gateways = gateways;
    await this.#source.load();
    const compiled = await this.#compile(gateways);
    const faults = this.#startingFaults(compiled.domain);
    if (faults.length > 0) throw new Error(`the manifests cannot be run\n${faults.map(formatFinding).join("\n")}`);
    const [portTrouble] = this.#ports.troubles.values();
    if (portTrouble) throw new Error(`${portTrouble}. Choose another port, by --tn3270-port or in the manifest`);
    await this.#store("key", this.#key);
    await this.#apply(gateways, compiled);
  }

  /** Follows the files, tries again for an address or port that could not be had, and holds the leader's rounds. */
  refresh(): Promise<void> {
    return this.#inTurn(() => this.#refresh());
  }

  order(order: Order): Promise<string[]> {
    return this.#inTurn(() => this.#leader.order(order));
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#turn.then(work);
    this.#turn = result.catch(() => {});
    return result;
  }

  async #amend(config: DomainConfig): Promise<boolean> {
    if (!this.#gateways || !this.#applied) return false;
    // A round's decision compiles nothing, so it must not put off the next try for an address or a port.
    // A verdict on an edit calls for compiling at once.
    const retryAt = isDeepStrictEqual(config.edits, this.#applied.domain.config.edits) ? this.#retryAt : 0;
    await this.#apply(this.#gateways, { ...this.#applied, domain: { ...this.#applied.domain, config } });
    this.#retryAt = retryAt;
    return true;
  }

  async #refresh(): Promise<void> {
    const { nodes = [], fleets, deletions = [] } = this.#applied?.domain.config ?? {};
    const resized = nodes.some(({ name, replicas }) => fleets?.[name]?.size !== replicas.length);
    const decided = !this.#failure && (resized || deletions.some(({ ended }) => ended));
    const due = (await this.#source.poll()) || decided || performance.now() > this.#retryAt;
    try {
      if (due && this.#gateways) {
        await this.#apply(this.#gateways, await this.#compile(this.#gateways));
        this.#failure = undefined;
      }
      await this.#leader.runRounds();
    } catch (error) {
      this.#failure = errorAt({ file: this.#options.paths.join(", ") }, (error as Error).message);
      this.#retryAt = performance.now() + RETRY_MS;
    }
  }

  recorded() {
    const { domain, resources = [] } = this.#applied ?? {};
    return domain && { config: domain.config, inForce: domain.inForce, resources };
  }

  get usage() {
    return this.#manager.usage(DOMAIN);
  }

  diagnose(...question: Parameters<AdminDomain["diagnose"]>) {
    return this.#manager.diagnose(DOMAIN, ...question);
  }

  whyAbsent(node: string, replica: number): string | undefined {
    return this.#gateways?.whyAbsent(node, replica);
  }

  status() {
    const { domain, resources = [] } = this.#applied ?? {};
    const reporting = this.#manager.gateways(DOMAIN);
    const withStatus = () =>
      resources.map((resource) => ({ ...resource, status: this.#statuses.get(keyOf(resource)) }));
    const warnings = domain && this.#linter.warnings(domain, resources, new Date());
    if (warnings && warnings !== this.#warned?.warnings) {
      this.#warned = { warnings, findings: warningFindings(warnings, this.#source.index) };
      this.#stale = true;
    }
    if (domain && (this.#stale || reporting.length < (this.#gateways?.list().length ?? 0))) {
      const whyAbsent = (node: string, replica: number) => this.whyAbsent(node, replica);
      const now = new Date();
      this.#statuses = resourceStatuses({
        resources: withStatus(),
        domain,
        gateways: reporting,
        now,
        whyAbsent,
        warnings,
        instanceOf: (name) => this.#gateways?.instanceOf(name),
        managers: LONE_MANAGER,
      });
      this.#stale = false;
    }
    const deleted = new Set(servedBy(domain?.config).flatMap(({ name, deletion }) => (deletion ? name : [])));
    const isOpen = (served: { name: string }) => !deleted.has(served.name);
    const listeners = (domain?.config.listeners ?? []).filter(isOpen).map(({ name, port, tls }) => ({
      name,
      address: this.#options.listenAddress,
      port,
      tls: tls !== undefined,
    }));
    const frontends = (domain?.config.frontends ?? [])
      .filter(isOpen)
      .flatMap(({ kind, name, ports }) =>
        ports.map(({ name: protocol, port }) => ({ kind, name, protocol, address: this.#options.listenAddress, port })),
      );
    return {
      managers: LONE_MANAGER,
      resources: withStatus().map((resource) => ({ apiVersion: API_VERSION, ...resource })),
      gateways: (this.#gateways?.list() ?? []).map((gateway) => ({
        ...gateway,
        report: reporting.find(({ node, replica }) => node === gateway.node && replica === gateway.replica)?.report,
      })),
      simulators: this.#options.simulators?.list() ?? [],
      listeners: listeners.sort((a, b) => Number(b.name === this.#ports.main) - Number(a.name === this.#ports.main)),
      frontends,
      notices: deletionNotices(domain?.config, reporting),
      errors: [...this.#source.findings, ...(this.#failure ? [this.#failure] : [])],
      /** The resources' warnings, with their places in the files. */
      warnings: this.#warned?.findings ?? [],
    };
  }

  /** Stops every process. Gateways go before simulators, so that they can take leave of their hosts. */
  async stop(): Promise<void> {
    await this.#gateways?.stop();
    await this.#options.simulators?.stop();
    this.#manager.close();
    await rm(this.#folder, { recursive: true, force: true });
  }

  /**
   * Compiles twice: a draft shows which addresses and ports are needed, and the result depends on which could be had.
   */
  async #compile(gateways: Gateways) {
    const previous = this.#applied?.domain;
    const input: CompileInput = {
      ...withTlsSecrets(compileInputOf(this.#source.index), this.#options.standInTlsSecret),
      previous,
      // An extra gateway would need an address that the machine may not have.
      draining: { maySurge: false },
      peerAddress: (node, replica) => gateways.peerAddress(node, replica),
      directPort: (resource, request) => this.#ports.portOf(resource, request),
    };
    this.#ports.chooseMain(input.resources);
    const draft = compile(input).config;
    await gateways.prepare(draft);
    await this.#ports.probe(draft, previous?.config);
    const domain = compile({ ...input, portTrouble: (port, protocol) => this.#ports.troubleWith(port, protocol) });
    return { domain, resources: input.resources };
  }

  #startingFaults({ problems }: CompiledDomain): Finding[] {
    const { index, findings } = this.#source;
    const invalid = [...index.values()].flatMap((manifest) =>
      (problems.get(manifest.key) ?? [])
        .filter(({ reason }) => reason === "Invalid")
        .map((problem) => problemFinding(manifest, problem, index)),
    );
    const empty = findings.length === 0 && ![...index.values()].some((manifest) => manifest.resource);
    return empty ? [errorAt({ file: this.#options.paths.join(", ") }, NO_RESOURCES)] : [...findings, ...invalid];
  }

  async #apply(gateways: Gateways, compiled: { domain: CompiledDomain; resources: CompileInput["resources"] }) {
    const { credentials } = compiled.domain;
    const config = (await this.#options.simulators?.standIn(compiled.domain.config)) ?? compiled.domain.config;
    await this.#store("credentials", JSON.stringify(credentials));
    await this.#store("config", JSON.stringify(config));
    this.#manager.publish(DOMAIN, { keys: [this.#key], config, credentials });
    this.#applied = compiled;
    this.#stale = true;
    await gateways.launch(config);
    const incomplete = gateways.lacksAddresses || this.#ports.troubles.size > 0;
    this.#retryAt = incomplete ? performance.now() + RETRY_MS : Number.POSITIVE_INFINITY;
  }

  /** Writes a file for the gateways. It is renamed into place, so that none of them reads half of it. */
  async #store(name: string, text: string): Promise<void> {
    const path = join(this.#folder, name);
    await writeFile(`${path}.new`, text, { mode: 0o600 });
    await rename(`${path}.new`, path);
  }
}
