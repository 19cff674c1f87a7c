// What a gateway tells the doctor of clients that fail, whether or not it refused them an LU.
import { expect, test } from "vitest";
import { fromHex } from "../../../../../sna/formats/bytes.ts";
import { PRINTER } from "../../../../support/clients/emulator.ts";
import { luPool, snaNode, tn3270Server } from "../../../../support/samples/resources.ts";
import { smallDomain, VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";

const text = (words) => Buffer.from(words).toString("hex");
const WILL_TN3270E = "fffb28";
const request = (lu) => `fffa280207${text("IBM-3278-2")}${lu ? `01${text(lu)}` : ""}fff0`;
const FUNCTIONS = "fffa28030700fff0";
const SESSION = [WILL_TN3270E, request(), FUNCTIONS];
const HANGS_UP = "hangs up";
const reasonsIn = ({ noted }) => noted.map(({ reason }) => reason);

// biome-ignore format: one case a line
const CASES = [
  ["never names its functions", [WILL_TN3270E, request()], ["negotiation"]],
  ["declines TN3270E, and says no more", ["fffc28"], ["negotiation"]],
  ["dies on getting its LU", [WILL_TN3270E, request(), HANGS_UP], ["negotiation"]],
  ["breaks off a subnegotiation", [WILL_TN3270E, "fffa2802fffb"], ["negotiation"]],
  ["sends a key with no header", [...SESSION, "7d4040ffef"], ["protocol"]],
  ["asks for a busy LU, and waits", [WILL_TN3270E, request("TELLR001")], ["in-use"]],
  ["asks for a busy LU, and hangs up", [WILL_TN3270E, request("TELLR001"), HANGS_UP], ["in-use"]],
  ["asks for a busy LU again and again", [WILL_TN3270E, ...Array(4).fill(request("TELLR001"))], ["in-use"]],
  ["gets the second LU of its list", [WILL_TN3270E, request("TELLR001"), request("TELLR002"), FUNCTIONS], []],
  ["leaves TN3270E before it hangs up", [...SESSION, "fffc28", HANGS_UP], []],
  ["says nothing", [], []],
  ["speaks HTTP", [text("GET / HTTP/1.0\r\n\r\n")], []],
  ["only checks that the port speaks Telnet", [WILL_TN3270E, HANGS_UP], []],
];

// One of the two gateways has the LUs, and the other hands its clients on.
test.for(CASES.flatMap((each) => [0, 1].map((replica) => [...each, replica])))(
  "a caller that %s",
  ([, steps, reasons, replica]) => {
    const domain = new VirtualDomain([snaNode(), luPool("tellers"), tn3270Server({ defaultDisplayPool: "tellers" })]);
    domain.connect({ name: "TELLR001" });
    const stream = domain.dial({ replica });
    stream.attach({ data() {}, drained() {}, closed() {} });
    for (const step of steps) {
      if (step === HANGS_UP) stream.destroy();
      else stream.write(fromHex(step));
      domain.world.run(200);
    }
    domain.world.run(2000);
    if (reasons[0] === "in-use") expect(reasonsIn(domain)).toEqual(reasons);
    domain.world.run(60_000);
    expect(reasonsIn(domain)).toEqual(reasons);
  },
);

test.for([
  ["a display", {}, {}, "SCS"],
  ["a printer", { ...PRINTER, name: "TELLR001" }, { type: "Printer" }, "ZOS"],
])("a BIND that does not suit %s", ([, options, pool, logmode]) => {
  const domain = new VirtualDomain(smallDomain(pool.type ? { defaultDisplayPool: undefined } : {}, pool));
  expect(domain.bind({ ...options, logmode }).app.failure.sense).toBe(0x0835000e);
  expect(reasonsIn(domain)).toEqual(["bind"]);
});
