// The ConfigMap and the Secret in which the leader records a domain's configuration. Each bears a digest of its
// data, so that a replica can tell the leader's record from an edit by hand, and never passes such an edit on.
import { createHash } from "node:crypto";
import { z } from "zod";
import { credentialsSchema, domainConfigSchema } from "../../protocol/domain-config.ts";
import { SECOND_KEY_SUFFIX } from "../../protocol/messages.ts";
import { type DomainState, parseStored, restoreState } from "../compile/state.ts";
import type { KubeObject, Metadata } from "../kube/objects.ts";

export const CONFIG_FILE = "config.json";
export const CREDENTIALS_FILE = "credentials.json";
export const KEY_FILE = "key";
const SECOND_KEY_FILE = KEY_FILE + SECOND_KEY_SUFFIX;
const ROTATION_FILE = "rotation.json";
const IN_FORCE_FILE = "in-force.json";
const UIDS_FILE = "uids";
const DIGEST = "snafleet.io/digest";
/** A person gives this annotation of the Secret a new value, and the leader copies it to KEY_ROTATED at the end. */
export const ROTATE_KEY = "snafleet.io/rotate-key";
const KEY_ROTATED = "snafleet.io/key-rotated";
/** A leader records a revision, which is a time, well within this long of making it. */
const RECORDING_MS = 10_000;

/** The latest rotation. ../controller/key-rotation.ts has the steps. */
const rotationSchema = z.object({ request: z.string(), step: z.enum(["Offered", "Switched", "Retired", "Done"]) });

export interface RecordedConfig extends Pick<DomainState, "config" | "inForce"> {
  /** The uids of the resources in force. After a rollback, release 0.1.0 needs them to find the last good versions. */
  uids: string[];
}

export interface RecordedSecret extends Pick<DomainState, "credentials"> {
  key: string;
  secondKey?: string;
  rotation?: z.infer<typeof rotationSchema>;
}

/** The key that calls are made with, and any other that is accepted. */
export const keysOf = ({ key, secondKey }: RecordedSecret) => (secondKey ? [key, secondKey] : [key]);

type Data = Record<string, string>;

const recode = (data: Data, from: BufferEncoding, to: BufferEncoding): Data =>
  Object.fromEntries(Object.entries(data).map(([name, text]) => [name, Buffer.from(text, from).toString(to)]));

export const textOfSecret = ({ data = {} }: KubeObject) => recode(data, "base64", "utf8");

function digestOf(data: Data): string {
  const entries = Object.entries(data).sort(([one], [other]) => (one < other ? -1 : 1));
  return createHash("sha256").update(JSON.stringify(entries)).digest("hex");
}

function sealed(kind: string, metadata: Metadata, data: Data, annotations: Data = {}): KubeObject {
  return {
    apiVersion: "v1",
    kind,
    metadata: { ...metadata, annotations: { ...annotations, [DIGEST]: digestOf(data) } },
    data,
  };
}

const isIntact = ({ metadata, data = {} }: KubeObject) => metadata.annotations?.[DIGEST] === digestOf(data);

// Parsing puts fields in the schema's order, so that what was read back is written as the same text.
export function domainConfigMap(metadata: Metadata, { config, inForce, uids }: RecordedConfig): KubeObject {
  return sealed("ConfigMap", metadata, {
    [CONFIG_FILE]: JSON.stringify(domainConfigSchema.parse(config)),
    [IN_FORCE_FILE]: JSON.stringify(inForce),
    [UIDS_FILE]: uids.join(" "),
  });
}

export function domainSecret(
  metadata: Metadata,
  { key, secondKey, rotation, credentials }: RecordedSecret,
): KubeObject {
  const text = {
    [KEY_FILE]: key,
    [CREDENTIALS_FILE]: JSON.stringify(credentialsSchema.parse(credentials)),
    ...(secondKey && { [SECOND_KEY_FILE]: secondKey }),
    ...(rotation && { [ROTATION_FILE]: JSON.stringify(rotationSchema.parse(rotation)) }),
  };
  const annotations = rotation?.step === "Done" ? { [KEY_ROTATED]: rotation.request } : undefined;
  return sealed("Secret", metadata, recode(text, "utf8", "base64"), annotations);
}

function readConfigMap(configMap: KubeObject): RecordedConfig | undefined {
  const { data = {} } = configMap;
  const { config, inForce = [] } = restoreState({ config: data[CONFIG_FILE], inForce: data[IN_FORCE_FILE] });
  return config && { config, inForce, uids: data[UIDS_FILE]?.split(" ") ?? [] };
}

function readSecret(secret: KubeObject): RecordedSecret | undefined {
  const { [KEY_FILE]: key, [SECOND_KEY_FILE]: secondKey, ...files } = textOfSecret(secret);
  const { credentials } = restoreState({ credentials: files[CREDENTIALS_FILE] });
  const rotation = parseStored(rotationSchema, files[ROTATION_FILE]);
  return key && credentials ? { key, secondKey, rotation, credentials } : undefined;
}

/**
 * The latest configuration and secret that a leader is known to have recorded. They outlast the ConfigMap and the
 * Secret, so that those can be made again as they were.
 */
export class DomainRecord {
  config?: RecordedConfig;
  secret?: RecordedSecret;
  /** The ConfigMap was made long after its content, as by a restore. So the gateways may run something later. */
  restored = false;
  readonly #seen = new WeakSet<KubeObject>();

  /** Takes the two objects as the cache has them. An edit by hand is passed over, and so is an older copy put back. */
  observe(configMap: KubeObject | undefined, secret: KubeObject | undefined): void {
    const config = this.#isNews(configMap) && readConfigMap(configMap);
    if (config && config.config.revision >= (this.config?.config.revision ?? 0)) {
      const madeAt = Date.parse(configMap?.metadata.creationTimestamp ?? "");
      this.restored = (this.restored || !this.config) && madeAt > config.config.revision + RECORDING_MS;
      this.config = config;
    }
    const found = this.#isNews(secret) && readSecret(secret);
    if (found && found.credentials.revision >= (this.secret?.credentials.revision ?? 0)) this.secret = found;
  }

  #isNews(object: KubeObject | undefined): object is KubeObject {
    if (!object || this.#seen.has(object)) return false;
    this.#seen.add(object);
    return isIntact(object);
  }
}
