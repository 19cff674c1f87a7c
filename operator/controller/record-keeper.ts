// The leader's care of the record itself, ahead of each pass: it rebuilds one that is lost, and rotates the key.
import { type RecordedConfig, type RecordedSecret, ROTATE_KEY } from "../children/domain-record.ts";
import { DOMAIN_OBJECT } from "../children/identity.ts";
import type { Recalled } from "../manager/manager.ts";
import type { Notice } from "../status/notices.ts";
import { type DomainFacts, keyHolders, RECORD_RESOURCE, runningGateways } from "./domain-notices.ts";
import type { DomainWriter } from "./domain-writer.ts";
import { isRotating, KeyRotation, lagging, newKey, SECRET_RESOURCE } from "./key-rotation.ts";
import { instanceIn } from "./leader-context.ts";
import { RecordRecovery } from "./record-recovery.ts";

/** A kubelet may be told before its own cache has the new Secret, so a pod is touched a few times. */
const TOUCHES = 4;
const TOUCH_EVERY_MS = 2000;

export interface RecordKeeperOptions extends DomainFacts {
  recall(gateway: string): Promise<Recalled | undefined>;
}

export class RecordKeeper {
  readonly #recovery: RecordRecovery;
  readonly #rotation = new KeyRotation();
  #touches?: { done: number; nextAt: number };

  constructor(
    private readonly options: RecordKeeperOptions,
    private readonly writer: Pick<DomainWriter, "recordSecret" | "touchPod">,
    private readonly tell: (event: Notice) => void,
  ) {
    this.#recovery = new RecordRecovery({
      ...options,
      // A pod that is stopping would never get a new key.
      running: () => runningGateways(options.view).filter((name) => !instanceIn(options.view, name)?.stopping),
      // Revision 0 is below any that a gateway has, so each keeps its certificates.
      recordNewKey: () => this.#record({ key: newKey(), credentials: { format: 1, revision: 0, tls: {} } }),
      now: () => performance.now(),
    });
  }

  /** Whether the record can be worked from. */
  get isSound(): boolean {
    return this.#recovery.isOver;
  }

  /** What to compile from. There is nothing while the leader waits for the gateways. */
  async prepare(): Promise<{ config?: RecordedConfig; secret?: RecordedSecret } | undefined> {
    const { record } = this.options;
    if (this.isSound) await this.#rotate();
    await this.#hastenMounts();
    const recovered = await this.#recovery.attempt();
    return recovered && { config: recovered.record ?? record.config, secret: record.secret };
  }

  /** Call this once what `prepare` gave has been compiled and recorded. */
  recorded(): void {
    const message = this.#recovery.recorded();
    if (message) this.tell({ resource: RECORD_RESOURCE, type: "Warning", reason: "RecordRebuilt", message });
  }

  async #rotate(): Promise<void> {
    const { view, record } = this.options;
    const request = view.ownSecrets.get(view.namespace, DOMAIN_OBJECT)?.metadata.annotations?.[ROTATE_KEY];
    const next =
      record.secret && this.#rotation.next(record.secret, request, keyHolders(this.options), performance.now());
    if (!next) return;
    await this.#record(next);
    if (!isRotating(next)) this.#touches = undefined;
    const message = "Every gateway and manager has the new key, and none accepts the old one";
    if (!isRotating(next)) this.tell({ resource: SECRET_RESOURCE, type: "Normal", reason: "KeyRotated", message });
  }

  async #record(secret: RecordedSecret): Promise<void> {
    await this.writer.recordSecret(secret);
    this.#touches = { done: 0, nextAt: 0 };
  }

  /** A kubelet refreshes a pod's files when the pod changes, and otherwise only about once a minute. */
  async #hastenMounts(): Promise<void> {
    const { secret } = this.options.record;
    const touches = this.#touches;
    if (!secret || !touches || touches.done >= TOUCHES || performance.now() < touches.nextAt) return;
    Object.assign(touches, { done: touches.done + 1, nextAt: performance.now() + TOUCH_EVERY_MS });
    for (const { name } of lagging(secret, keyHolders(this.options))) await this.writer.touchPod(name);
  }
}
