// The last refusal of a connection, and whether the doctor has been told of it.

import type { Client } from "../../../io/client.ts";
import type { LuRefusal, LuRequest } from "../../pools/lu-request.ts";
import type { ServiceContext } from "../service.ts";

/** Kept so that a client that asks again is told the same, and is logged and counted once. */
export class RefusalRecord {
  request?: LuRequest;
  #noted = false;

  constructor(readonly refusal: LuRefusal) {}

  /** For a client that another gateway will tell, and count. */
  static declined(): RefusalRecord {
    const record = new RefusalRecord({ kind: "absent", text: "" });
    record.#noted = true;
    return record;
  }

  /** Whether a client that has fallen back to plain TN3270 asks for what it was refused. */
  answers({ name }: LuRequest): boolean {
    return this.request !== undefined && (Boolean(this.request.associate) || this.request.name === name);
  }

  note(context: Pick<ServiceContext, "noteRefusal">, listener: string, client: Client): void {
    if (this.#noted) return;
    this.#noted = true;
    context.noteRefusal(listener, client, this.refusal.kind, this.refusal.text);
  }
}
