// What a row of LINK_TYPES says about one way to reach a host.
import type { z } from "zod";

/** A link that is a line of VTAM's Enterprise Extender XCA node. */
export interface HprIpLine {
  medium: "HPRIP";
  host: string;
  livenessSeconds: number;
  retrySeconds: number;
  retries: number;
  maxBtuSize: number;
}

/** A link whose callers VTAM sees as switched peripheral PUs, each with a MAXDATA. */
export interface PeripheralLine {
  medium: "peripheral";
  /** What the link reaches at the host, as in "LAN adapter". */
  adapter: string;
  /** Tells that VTAM from others, as in "the VTAM at MAC address 400037450001". */
  owner: string;
  maxBtuSize: number;
}

export interface LinkPorts {
  protocol: "UDP" | "TCP";
  numbers: readonly number[];
  /** Set if every gateway binds the ports, whatever its links. A pod declares each as this name and its number. */
  podPortName?: string;
}

type FieldsOfType<Spec, Value> = { [Field in keyof Spec]-?: Spec[Field] extends Value ? Field : never }[keyof Spec];

export interface LinkType<Spec> {
  /** The type's name in messages. */
  title: string;
  /** The field's description in the CRD, given the ports in words. */
  describe(ports: string): string;
  /** The field in a SnaNode's link. */
  schema: z.ZodType<Spec>;
  /** The field in the stored configuration. It sets no limits, so that what another release stored still opens. */
  stored: z.ZodType<NoInfer<Spec>>;
  /** The field of `schema` that names the host or hosts to call. */
  hostsField: FieldsOfType<NoInfer<Spec>, string | string[]> & string;
  /** The fields that a link takes while it runs. An edit of any other is tried beside the link first. */
  tuning?: readonly (keyof NoInfer<Spec> & string)[];
  /** Two links of a node may not call the same host. `hostsField` is then one string. */
  oneLinkPerHost: boolean;
  ports: LinkPorts;
  carries: {
    /** CP-CP sessions and HPR, and so DLUR and routed LU 6.2. */
    appn: boolean;
    /** A PU on the link calls the host itself, with no DLUR. */
    directPus: boolean;
    /** LU 6.2 sessions. Without `appn`, the gateway calls for them as a LEN node. */
    lu62(spec: NoInfer<Spec>): boolean;
  };
  /** What `snafleet vtam` defines for the link, and compares with the host's definitions. */
  vtam(spec: NoInfer<Spec>): HprIpLine | PeripheralLine;
  /** Settings for all of a node's links of the type, in a field of the SnaNode that has the type's name. */
  shared?: {
    description: string;
    schema: z.ZodType;
    stored: z.ZodType;
    /** The field that lists the addresses that may call in, which the demo replaces with loopback. */
    callersField?: string;
  };
}

/** Checks a row against its own schema, and keeps its exact type for the tables that are derived from it. */
export const linkType = <Schema extends z.ZodType, const Row extends LinkType<z.output<Schema>>>(
  row: Row & { schema: Schema },
): Row => row;
