// Enterprise Extender in a SnaNode: a link to an APPN node, by HPR over UDP.
import { z } from "zod";
import { host } from "../fields/ip-addresses.ts";
import { between } from "../fields/resource.ts";
import { linkType } from "./link-type.ts";

export const linkTuning = z.strictObject({
  livenessSeconds: between(1, 3600).default(10).describe("How long the link may be silent before it is tested."),
  retrySeconds: between(1, 3600).default(15).describe("How long to wait for an answer before asking again."),
  retries: between(0, 255).default(3).describe("How often to ask again before the link counts as down."),
  maxBtuSize: between(768, 8972).default(1461).describe("The largest frame to send or receive, in bytes."),
});

const eeLink = z.strictObject({
  host: host.describe(
    "The partner's name, IPv4 address or IPv6 address. A name is resolved again at every retry. " +
      "`hub-0.hub-gateways` is replica 0 of the SnaNode `hub` in this domain.",
  ),
  ...linkTuning.shape,
});

export const storedLinkTuning = z.object({
  livenessSeconds: z.number(),
  retrySeconds: z.number(),
  retries: z.number(),
  maxBtuSize: z.number(),
});

export const enterpriseExtenderType = linkType({
  title: "Enterprise Extender",
  describe: (ports) => `HPR over ${ports}.`,
  schema: eeLink,
  stored: storedLinkTuning.extend({ host: z.string() }),
  hostsField: "host",
  tuning: linkTuning.keyof().options,
  oneLinkPerHost: true,
  ports: { protocol: "UDP", numbers: [12_000, 12_001, 12_002, 12_003, 12_004], podPortName: "ee" },
  carries: { appn: true, directPus: false, lu62: () => true },
  vtam: (spec) => ({ medium: "HPRIP", ...spec }),
});
