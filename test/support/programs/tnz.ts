// Drives IBM's tnz, which `make test-interop` installs. Its methods are those of `S3270`.
import { spawn } from "node:child_process";
import { homedir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { eventually } from "../runner/eventually.ts";

const DRIVER = fileURLToPath(new URL("drive-tnz.py", import.meta.url));
const PYTHONPATH = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "snafleet-tnz");

export class Tnz {
  #process;
  #lines;

  /** `mode` is "TN3270E" or "plain". */
  constructor(mode) {
    const env = { ...process.env, PYTHONPATH, TNZ_LOGGING: "" };
    this.#process = spawn("python3", ["-B", DRIVER, mode], { env, stdio: ["pipe", "pipe", "inherit"] });
    this.#lines = createInterface({ input: this.#process.stdout })[Symbol.asyncIterator]();
  }

  /** Calls a method of tnz's, and gives the terminal's state. What tnz raises is thrown. */
  async run(...call) {
    this.#process.stdin.write(`${JSON.stringify(call)}\n`);
    const { value, done } = await this.#lines.next();
    const state = done ? { error: "it has ended. Has test/support/runner/install-tnz been run?" } : JSON.parse(value);
    if (state.error) throw new Error(`tnz ${call[0]}: ${state.error}`);
    return state;
  }

  connect(address) {
    const [host, port] = address.split(":");
    return this.run("connect", host, Number(port));
  }

  /** tnz reads its socket only while it waits. */
  async screen() {
    return (await this.run("wait", 0.02)).rows.join("\n");
  }

  waitFor(text) {
    return eventually(async () => {
      const screen = await this.screen();
      if (!screen.includes(text)) throw new Error(`"${text}" is not on the screen:\n${screen}`);
      return screen;
    });
  }

  waitForKeyboard() {
    return eventually(async () => {
      if ((await this.run("wait", 0.02)).locked) throw new Error("the keyboard is locked");
    });
  }

  enter(text) {
    return this.run("enter", text);
  }

  attention() {
    return this.run("attn");
  }

  close() {
    this.#process.kill("SIGKILL");
  }
}
