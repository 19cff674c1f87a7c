// A realistic shop, imported and rehearsed in the demo against its own VTAMLST, with s3270 and pr3287 in its branches.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { SNAFLEET, startDemo } from "../support/programs/demo.ts";
import { S3270 } from "../support/programs/s3270.ts";
import { eventually } from "../support/runner/eventually.ts";
import { scratchFolder } from "../support/runner/scratch-folder.ts";
import { shop, subnetOf } from "../support/samples/shop.ts";

/** Neither client can choose its own address, so each calls a relay that calls from that one. TLS passes through. */
async function relayFrom(localAddress, port) {
  const server = createServer((client) => {
    const gateway = connect({ host: "127.0.0.1", port, localAddress });
    gateway.pipe(client).pipe(gateway);
    for (const socket of [client, gateway])
      socket.on("error", () => {}).on("close", () => [client.destroy(), gateway.destroy()]);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

async function displayAt(address, name = "") {
  const display = new S3270(["-noverifycert"]);
  onTestFinished(() => display.close());
  await display.connect(`L:${name && `${name}@`}${address}`);
  return display;
}

test("each branch gets its own LUs, and pr3287 its printer by ASSOCIATE, in 1s1p and 4s1p clusters", async () => {
  const cwd = scratchFolder(shop());
  const manifests = execFileSync(SNAFLEET, ["import", "router.cfg", "vtamlst"], {
    cwd,
    encoding: "utf8",
    stdio: "pipe",
  });
  const demo = await startDemo({ manifests, args: [`--definitions=${join(cwd, "vtamlst")}`] });
  onTestFinished(() => demo.stop());
  expect(demo.output).toContain("a self-signed certificate stands in");
  const [{ url }] = (await demo.status()).simulators;
  const hostLus = async () => (await (await fetch(`${url}/api/v1/status`)).json()).lus.map(({ name }) => name);
  await eventually(async () => {
    for (const pool of ["br1pool", "br2pool", "br3pool", "terms"])
      expect((await demo.statusOf(`LuPool/${pool}`)).ready.status).toBe("True");
  });
  const branch = (n) => relayFrom(`${subnetOf(n)}.9`, demo.port);

  for (const [n, names] of [
    [1, /^B1T/],
    [2, /^B2T/],
    [3, /^B3T/],
    [9, /^DY0/],
  ]) {
    const display = await displayAt(await branch(n));
    await display.logOn();
    expect(await display.luName()).toMatch(names);
  }

  for (const [n, name, printerName] of [
    [1, "B1T0116", "B1P0116"],
    [3, "B3T0107", "B3P0027"],
  ]) {
    const address = await branch(n);
    const display = await displayAt(address, name);
    await display.logOn("PRINT");
    const options = ["-noverifycert", "-assoc", name, "-command", `cat > ${printerName}`];
    const printer = spawn("pr3287", [...options, `L:${address}`], { cwd, stdio: "ignore" });
    onTestFinished(() => void printer.kill("SIGKILL"));
    await eventually(async () => expect(await hostLus()).toContain(printerName));
    await display.enter(`${printerName} SCS 1 for ${name}`);
    await display.waitFor("JOB 1 PRINTED");
    await eventually(() => expect(readFileSync(join(cwd, printerName), "utf8").trim()).toBe(`1 for ${name}`));
  }

  // One asks for another branch's LU, and the router's access list barred the other.
  for (const [from, name] of [
    [`${subnetOf(2)}.9`, "B1T0050"],
    ["127.78.0.9", ""],
  ]) {
    await displayAt(await relayFrom(from, demo.port), name).catch(() => {});
    await eventually(() =>
      expect(demo.logs.split("\n").find((line) => /refused/.test(line) && line.includes(from))).toBeDefined(),
    );
  }
  expect(await hostLus()).not.toContain("B1T0050");
  expect(await demo.refusals()).toEqual([]);
});
