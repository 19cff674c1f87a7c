// An import's manifests on a real gateway, before a simulator with the definitions written for them, in virtual time.
import { Allocator } from "../../../gateway/admission/allocator.ts";
import { Policy } from "../../../gateway/admission/policy.ts";
import { demoSecret } from "../../../standalone/demo-certificate.ts";
import { definitionsFor, lusIn } from "../samples/migration.ts";
import { VirtualDomain } from "./virtual-domain.ts";

const SECRET = demoSecret();
const TYPES = ["Display", "Printer"];

export class ImportedGateway {
  constructor({ yaml, manifests: [node, ...rest] }, definitions = definitionsFor(yaml).text) {
    const links = [{ name: "HOST", enterpriseExtender: { host: "snafleet-simulator" } }];
    const spec = { ...node.spec, netId: "NETA", links, dlur: { server: "NETA.VTAMA" } };
    const anyCp = `${definitions.replace(/^\w+ +PU +CPNAME.*\n( .*\n)*/gm, "")}\nANY GROUP DYNPU=YES\n`;
    this.domain = new VirtualDomain([{ ...node, spec }, ...rest], { definitions: anyCp, secrets: () => SECRET });
    this.lus = lusIn(yaml);
    this.ports = new Map(
      rest.flatMap(({ kind, metadata, spec }) => (kind === "Tn3270Server" ? [[spec.port, metadata.name]] : [])),
    );
  }

  /** The LUs that a client can have at a port: `any` by whatever request, and `unasked` by one with no name. */
  reach(address, port) {
    const { config, gateways } = this.domain;
    const listener = config.listeners.find(({ name }) => name === this.ports.get(port));
    if (!listener) return { any: [], unasked: [] };
    const [{ node, inventory, links, drain }] = gateways;
    const { timers } = node.environment;
    const allocator = new Allocator(timers, inventory, links, drain);
    const policy = new Policy(config, { ...listener, takeover: { enabled: false } });
    /** Asks until it is refused, and then gives all back. */
    function take(request) {
      const held = [];
      const applicant = { hold: (member) => held.push(member), releaseLu() {} };
      const client = { address, port: 1024, subject: [] };
      for (let had = -1; had < held.length; ) {
        had = held.length;
        allocator.allocate({
          policy,
          client,
          request: { associate: false, model: "3278S2E", ...request },
          applicant,
          done() {},
        });
      }
      for (const member of held) member.release(timers.now());
      return held.map(({ lu }) => lu.name);
    }
    const pools = new Set(config.pools.map(({ poolName }) => poolName));
    const unasked = TYPES.flatMap((type) => take({ type }));
    const named = [...Object.keys(this.lus), ...pools].flatMap((name) => [
      ...TYPES.flatMap((type) => take({ type, name })),
      ...take({ type: "Printer", name, associate: true }),
    ]);
    return { any: [...new Set([...unasked, ...named])].sort(), unasked: [...new Set(unasked)].sort() };
  }
}
