// Users at s3270, who show every session that is cut. But for those who stay logged on, they never try twice.
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";
import { eventually } from "../runner/eventually.ts";
import { S3270 } from "./s3270.ts";

export async function logOnOnce(target) {
  const terminal = new S3270();
  onTestFinished(() => terminal.close());
  await terminal.connect(target);
  await terminal.logOn();
  return terminal;
}

/**
 * One user for each target stays logged on, and logs on again whenever cut, trying until that works. `cuts` counts for
 * each. `atWork` waits until all are logged on, and has each of them type.
 */
export async function stayLoggedOn(...targets) {
  const cuts = targets.map(() => 0);
  const terminals = [];
  for (const target of targets) terminals.push(await logOnOnce(target));
  const review = async (n) => {
    if (terminals[n] && (await terminals[n].isConnected())) return;
    if (terminals[n]) cuts[n]++;
    terminals[n]?.close();
    const terminal = new S3270();
    try {
      await terminal.connect(targets[n]);
      // A refusal leaves its reason on the screen, where the logon would wait in vain.
      await eventually(async () => {
        if (!(await terminal.screen()).trim()) throw new Error("the screen is empty");
      });
      if ((await terminal.screen()).includes("snafleet:")) throw new Error("refused");
      await terminal.logOn();
      terminals[n] = terminal;
    } catch {
      terminal.close();
      terminals[n] = undefined;
    }
  };
  // An s3270 takes one action at a time, so each user's are queued.
  const queues = targets.map(() => Promise.resolve());
  const inTurn = (n, action) => {
    const done = queues[n].then(action);
    queues[n] = done.catch(() => {});
    return done;
  };
  let stopping = false;
  const watches = targets.map(async (_, n) => {
    for (; !stopping; await sleep(250)) await inTurn(n, () => review(n)).catch(() => {});
  });
  onTestFinished(async () => {
    stopping = true;
    await Promise.all(watches);
    for (const terminal of terminals) terminal?.close();
  });
  const echo = (n, text) => terminals[n]?.echo(text) ?? Promise.reject(new Error(`${targets[n]} is off`));
  const types = (n, text) => eventually(() => inTurn(n, () => echo(n, text)), { seconds: 180 });
  return { cuts, atWork: (text) => Promise.all(targets.map((_, n) => types(n, text))) };
}

/** One user for each target logs on, works and leaves, again and again. The result stops them, and tells how they did. */
export function comeAndGo(...targets) {
  const outcome = { sessions: 0, failures: [] };
  let stopping = false;
  const visit = async (target) => {
    const terminal = await logOnOnce(target);
    await sleep(1000);
    await terminal.echo("still here");
    terminal.close();
    outcome.sessions++;
  };
  const users = targets.map(async (target) => {
    while (!stopping) {
      await visit(target).catch((error) => outcome.failures.push(`${new Date().toISOString()} ${error.message}`));
      await sleep(1000);
    }
  });
  const stop = async () => {
    stopping = true;
    await Promise.all(users);
    return outcome;
  };
  onTestFinished(() => {
    stopping = true;
  });
  return stop;
}
