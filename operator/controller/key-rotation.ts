// Replaces the key of a domain's streams while everything runs. A person asks for it with an annotation of the Secret.
//
//   Step       Calls are made with   Also accepted
//   Offered    the old key           the new key
//   Switched   the new key           the old key
//   Retired    the new key
//   Done       the new key
//
// The step is stored with the keys, so a new leader carries on. Gateways read the keys from the mounted Secret, and
// managers from the API server. Each says by fingerprints which keys it holds.
//
// Invariant: a step is taken only when every running gateway and manager holds the keys of the one before. So any two of
// them always accept each other. Those of release 0.1.0 take one key alone, and hold a rotation at its first step.
import { randomBytes } from "node:crypto";
import { fingerprintOf } from "../../net/domain-stream.ts";
import { keysOf, type RecordedSecret } from "../children/domain-record.ts";
import { DOMAIN_OBJECT } from "../children/identity.ts";
import type { Notice } from "../status/notices.ts";

const KEY_BYTES = 32;
/** The time for every stream to be made anew with the key that its caller now uses. */
export const STEADY_MS = 3000;

export const SECRET_RESOURCE = `Secret/${DOMAIN_OBJECT}`;

/** A gateway or a manager that runs. One that has been heard and gives no `keys` is of release 0.1.0. */
export interface KeyHolder {
  name: string;
  heard: boolean;
  keys?: string[];
}

export const newKey = () => randomBytes(KEY_BYTES).toString("base64");

export const isRotating = (secret: RecordedSecret | undefined) => (secret?.rotation?.step ?? "Done") !== "Done";

/** Those who do not hold just the Secret's keys. */
export function lagging(secret: RecordedSecret, holders: KeyHolder[]): KeyHolder[] {
  const wanted = String(keysOf(secret).map(fingerprintOf));
  return holders.filter(({ keys }) => String(keys) !== wanted);
}

export function rotationNotices(secret: RecordedSecret | undefined, holders: KeyHolder[]): Notice[] {
  if (!secret || !isRotating(secret)) return [];
  const behind = lagging(secret, holders);
  const old = behind.find(({ heard, keys }) => heard && !keys);
  if (old) {
    const message = `The key's rotation is held: ${old.name} runs an earlier release, which cannot accept two keys. It goes on once that is upgraded`;
    return [{ resource: SECRET_RESOURCE, type: "Warning", reason: "KeyRotationHeld", message }];
  }
  const [first] = behind.sort((a, b) => Number(a.heard) - Number(b.heard));
  const why = first?.heard ? "has yet to read the Secret" : "is not in contact";
  const message = `The key is being rotated (${secret.rotation?.step})${first ? `. That waits for ${first.name}, which ${why}` : ""}`;
  return [{ resource: SECRET_RESOURCE, type: "Normal", reason: "KeyRotating", message }];
}

export class KeyRotation {
  /** Since when everyone has held the keys of the present step. */
  #heldSince?: number;

  /** The Secret's next content, if a step is due. `request` is the annotation's value. */
  next(secret: RecordedSecret, request: string | undefined, holders: KeyHolder[], now: number) {
    const { key, secondKey = key, rotation, credentials } = secret;
    // A higher revision keeps a replica from going back to an earlier step.
    const step = (keys: Omit<RecordedSecret, "credentials">): RecordedSecret => {
      this.#heldSince = undefined;
      return { ...keys, credentials: { ...credentials, revision: credentials.revision + 1 } };
    };
    if (!rotation || rotation.step === "Done") {
      if (request === undefined || request === rotation?.request) return undefined;
      return step({ key, secondKey: newKey(), rotation: { request, step: "Offered" } });
    }
    this.#heldSince = lagging(secret, holders).length === 0 ? (this.#heldSince ?? now) : undefined;
    if (now - (this.#heldSince ?? now) < STEADY_MS) return undefined;
    if (rotation.step === "Offered") {
      return step({ key: secondKey, secondKey: key, rotation: { ...rotation, step: "Switched" } });
    }
    return step({ key, rotation: { ...rotation, step: rotation.step === "Switched" ? "Retired" : "Done" } });
  }
}
