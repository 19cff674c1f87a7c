// Drives an unmodified s3270 through its scripting interface.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { eventually } from "../runner/eventually.ts";

export class S3270 {
  #process;
  #lines;

  /** `launch` stands in for `spawn`, to run it elsewhere. */
  constructor(options = [], launch = spawn) {
    this.#process = launch("s3270", ["-utf8", ...options], { stdio: ["pipe", "pipe", "inherit"] });
    this.#lines = createInterface({ input: this.#process.stdout })[Symbol.asyncIterator]();
  }

  /** Runs one action and gives its output. A failed action throws with s3270's own words. */
  async run(action) {
    this.#process.stdin.write(`${action}\n`);
    const output = [];
    for (;;) {
      const { value: line, done } = await this.#lines.next();
      if (done || line === "error") throw new Error(`s3270 ${action}: ${output.join("\n")}`);
      if (line === "ok") return output.join("\n");
      if (line.startsWith("data:")) output.push(line.slice("data: ".length));
    }
  }

  /** The target is in s3270's syntax, as in `TELLR007@127.0.0.1:3270`. */
  connect(target) {
    return this.run(`Connect(${JSON.stringify(target)})`);
  }

  screen() {
    return this.run("Ascii()");
  }

  luName() {
    return this.run("Query(LuName)");
  }

  async isConnected() {
    return (await this.run("Query(ConnectionState)")) !== "not-connected";
  }

  waitFor(text) {
    return eventually(async () => {
      const screen = await this.screen();
      if (!screen.includes(text)) throw new Error(`"${text}" is not on the screen:\n${screen}`);
      return screen;
    });
  }

  async enter(text) {
    await this.run(`String(${JSON.stringify(text)})`);
    await this.run("Enter()");
  }

  waitForKeyboard() {
    return this.run("Wait(30,Unlock)");
  }

  attention() {
    return this.run("Attn()");
  }

  /** From the simulator's logon screen to an application's first screen. */
  async logOn(application = "ECHO") {
    await this.waitFor("LOGON APPLID");
    await this.enter(`LOGON APPLID(${application})`);
    const screen = await this.waitFor(`${application} READY`);
    await this.run("Wait(30,InputField)");
    return screen;
  }

  /** Types into ECHO, and waits for the screen that shows it back. */
  async echo(text) {
    await this.enter(text);
    return this.waitFor(`You typed: ${text}`);
  }

  close() {
    this.#process.kill("SIGKILL");
  }
}
