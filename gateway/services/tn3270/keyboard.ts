/** What the gateway knows of a client's keyboard, which only a write from us can free. */
export class KeyboardState {
  /** True also when it only may be locked. */
  locked = true;
  /** The display holds a key's code, with which it would start its reply to a read. A restore resets that. */
  holdsKey = false;

  pressed(): void {
    this.locked = this.holdsKey = true;
  }

  restored(): void {
    this.locked = this.holdsKey = false;
  }
}
