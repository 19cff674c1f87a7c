// The forms of negotiation that the RFCs allow, and that clients use. docs/tn3270-clients.md gives each one's source.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { resourceStatuses } from "../../../../operator/status/status.ts";
import { domainConfigSchema } from "../../../../protocol/domain-config.ts";
import { servedBy } from "../../../../protocol/served.ts";
import { fromHex } from "../../../../sna/formats/bytes.ts";
import { fromEbcdic } from "../../../../sna/formats/ebcdic.ts";
import { DO, EOR, IAC, NOP, PRINTER, SB, TN3270E, WILL, WONT } from "../../../support/clients/emulator.ts";
import { luPool, snaNode, tn3270Server } from "../../../support/samples/resources.ts";
import { smallDomain, VirtualDomain } from "../../../support/virtual/virtual-domain.ts";

const WORDS = {
  ...{ WILL: "fffb", WONT: "fffc", DO: "fffd", DONT: "fffe", SB: "fffa", SE: "fff0", NOP: "fff1", AYT: "fff6" },
  ...{ BINARY: "00", ECHO: "01", SGA: "03", MARK: "06", TYPE: "18", EOR: "19", NAWS: "1f", ENVIRON: "27", E: "28" },
  ...{ ASSOCIATE: "00", CONNECT: "01", DEVICE: "02", FUNCTIONS: "03", IS: "04", REQUEST: "07", SEND: "08" },
};
/** Words of the table above, text in quotes, and bytes in hex. */
const hex = (line) =>
  (line.match(/'[^']*'|\S+/g) ?? [])
    .map((word) => WORDS[word] ?? (word[0] === "'" ? Buffer.from(word.slice(1, -1)).toString("hex") : word))
    .join("");

const SILENCE = 2000;
const SEND_TYPE = "SB TYPE 01 SE";
const SEND_DEVICE = "SB E SEND DEVICE SE";
const typeIs = (type) => `SB TYPE 00 '${type}' SE`;
const request = (rest = "'IBM-3278-2'") => `SB E DEVICE REQUEST ${rest} SE`;
const granted = (lu = "TELLR001") => `SB E DEVICE IS 'IBM-3278-2' CONNECT '${lu}' SE`;
const functions = (verb, list) => `SB E FUNCTIONS ${verb} ${list} SE`;
/** Each step is what the client says, or for how many ms it is silent, and all of the negotiation that it then hears. */
const RECORDS = [
  [typeIs("IBM-3278-2"), "DO EOR WILL EOR"],
  ["WILL EOR DO EOR", "DO BINARY WILL BINARY"],
  ["WILL BINARY DO BINARY", ""],
];
const PLAIN = [["WONT E", "DO TYPE"], ["WILL TYPE", SEND_TYPE], ...RECORDS];
const FUNCTIONS = [functions("REQUEST", "00 02"), functions("IS", "00 02")];
const EXTENDED = [["WILL E", SEND_DEVICE], [request(), granted()], FUNCTIONS];

const CASES = {
  "repeats our FUNCTIONS IS": [...EXTENDED, [functions("IS", "00 02"), ""]],
  "asks for the same functions again, in another order": [
    ...EXTENDED,
    [functions("REQUEST", "02 00"), functions("IS", "02 00")],
  ],
  "asks for other functions in mid-session, and gives way": [
    ...EXTENDED,
    [functions("REQUEST", "00 04"), functions("REQUEST", "00 02")],
    [functions("IS", "00 02"), ""],
  ],
  "insists on other functions in mid-session": [
    ...EXTENDED,
    [functions("REQUEST", "00"), functions("REQUEST", "00 02")],
    [functions("REQUEST", "00"), "DONT E DO TYPE"],
    ["WONT E WILL TYPE", SEND_TYPE],
    ...RECORDS,
  ],
  "asks for the draft's functions and unknown ones": [
    ...EXTENDED.slice(0, 2),
    [functions("REQUEST", "05 06 07 08 ffff 02 00"), functions("REQUEST", "02 00")],
    [functions("IS", "02 00"), ""],
  ],
  "starts TN3270E by DO": [["DO E", `WILL E ${SEND_DEVICE}`], ["WILL E", ""], ...EXTENDED.slice(1)],
  "answers DO TN3270E by DO alone": [["DO E", `WILL E ${SEND_DEVICE}`], ...EXTENDED.slice(1)],
  "answers DO TN3270E by DONT": [["DONT E", "DO TYPE"], ...PLAIN.slice(1)],
  "never answers DO TN3270E": [[SILENCE, "DO TYPE"], ...PLAIN.slice(1)],
  "offers its type unasked, and never answers DO TN3270E": [["WILL TYPE", "DO TYPE"], [SILENCE, SEND_TYPE], ...RECORDS],
  "offers its type before it refuses TN3270E": [["WILL TYPE", "DO TYPE"], ["WONT E", SEND_TYPE], ...RECORDS],
  "agrees to TN3270E late": [[SILENCE, "DO TYPE"], ["WILL E WONT TYPE", SEND_DEVICE], ...EXTENDED.slice(1)],
  "refuses TN3270E late": [[SILENCE, "DO TYPE"], ["WILL TYPE WONT E", SEND_TYPE], ...RECORDS],
  "agrees to TN3270E when it is too late": [
    [SILENCE, "DO TYPE"],
    ...PLAIN.slice(1),
    ["WILL E", "DONT E"],
    ["WONT E", ""],
  ],
  "agrees to TN3270E, and has none": [["WILL E", SEND_DEVICE], [10_000, "DONT E DO TYPE"], ...PLAIN.slice(1)],
  "says it all at once, and its request twice": [
    [`WILL E ${request()} ${request()} ${FUNCTIONS[0]}`, `${SEND_DEVICE} ${granted()} ${FUNCTIONS[1]}`],
  ],
  "sends its functions behind a request that is refused": [
    [`WILL E ${request("'VT100'")} ${FUNCTIONS[0]}`, `${SEND_DEVICE} SB E DEVICE 06 05 04 SE`],
    ...EXTENDED.slice(1),
  ],
  "asks for another LU once it has one": [
    ...EXTENDED.slice(0, 2),
    [request("'IBM-3278-2' CONNECT 'TELLR009'"), granted("TELLR009")],
    FUNCTIONS,
  ],
  "writes in lower case, and pads its name": [
    EXTENDED[0],
    [request("'ibm-3278-2' CONNECT 'tellr009 ' 00"), granted("TELLR009")],
    FUNCTIONS,
  ],
  "names its LU in its TN3270E type": [EXTENDED[0], [request("'IBM-3278-2@TELLR009'"), granted("TELLR009")], FUNCTIONS],
  "leaves TN3270E in mid-session": [...EXTENDED, ["WONT E", "DONT E DO TYPE"], ...PLAIN.slice(1)],
  "turns BINARY and EOR on and off under TN3270E": [
    ...EXTENDED,
    ["WILL BINARY DO EOR WONT BINARY DONT EOR", "DO BINARY WILL EOR DONT BINARY WONT EOR"],
  ],
  "puts blanks around the @, as RFC 1646 prints it": [
    ...PLAIN.slice(0, 2),
    [typeIs("IBM-3278-2 @ TELLR009"), RECORDS[0][1]],
    ...RECORDS.slice(1),
  ],
  "offers the 3270 regime of RFC 1041, and START-TLS": [["WILL 1d DO 1d WILL 2e", "DONT 1d WONT 1d DONT 2e"], ...PLAIN],
  "offers BINARY and EOR first": [
    ["WILL BINARY DO BINARY WILL EOR DO EOR", "DO BINARY WILL BINARY DO EOR WILL EOR"],
    ...PLAIN.slice(0, 2),
    [typeIs("IBM-3278-2"), ""],
  ],
  "heeds only the first command of each read": [
    ...PLAIN.slice(0, 3),
    ["WILL EOR", ""],
    [SILENCE, "WILL EOR"],
    ["DO EOR", "DO BINARY WILL BINARY"],
    ["WILL BINARY", ""],
    [SILENCE, "WILL BINARY"],
    ["DO BINARY", ""],
  ],
  "answers only once it is asked for both options": [
    ...PLAIN.slice(0, 3),
    [SILENCE, "DO BINARY WILL BINARY"],
    ["DO BINARY WILL BINARY DO EOR WILL EOR", ""],
  ],
  "turns BINARY off and on in mid-session": [...PLAIN, ["WONT BINARY", "DONT BINARY"], ["WILL BINARY", "DO BINARY"]],
  "offers and withdraws other options in mid-session": [
    ...PLAIN,
    ["WILL NAWS SB NAWS 0050 0018 SE DO ECHO WILL ENVIRON DO TYPE", "DONT NAWS WONT ECHO DONT ENVIRON WONT TYPE"],
    ["DO SGA DO SGA DONT SGA DONT SGA WONT TYPE WILL EOR", "WILL SGA WONT SGA DONT TYPE"],
  ],
  "sends timing marks, and answers to none": [...PLAIN, ["DO MARK WILL MARK WONT MARK", "WILL MARK DONT MARK"]],
  "sends commands that mean nothing here, and an empty record": [...EXTENDED, ["ff01 SE fff2 fff7 fff8 fff9 ffef", ""]],
  "asks whether we are there": [["AYT", "0d0a '[snafleet: yes]' 0d0a"], ...EXTENDED, ["AYT", "NOP"]],
  "sends NVT text before it negotiates": [["'hello' 0d0a", ""], ...PLAIN],
  "sends a TN3270E command that does not exist": [...EXTENDED, ["SB E 63 01 SE", ""]],
};

/** Plays the steps, cutting what the client says into pieces of these sizes. Gives the records that came last. */
function play(domain, steps, { sizes = [1000], first = "DO E", ...dial } = {}) {
  const stream = domain.dial(dial);
  const heard = { bytes: Buffer.alloc(0), screen: "", gone: false };
  const data = (chunk) => {
    const isRecord = chunk.at(-1) === EOR && chunk.at(-2) === IAC;
    if (isRecord) heard.screen = fromEbcdic(chunk);
    else heard.bytes = Buffer.concat([heard.bytes, chunk]);
  };
  stream.attach({ data, drained() {}, closed: () => Object.assign(heard, { gone: true }) });
  for (const [said, expected] of [["", first], ...steps]) {
    const bytes = fromHex(typeof said === "string" ? hex(said) : "");
    for (let at = 0, n = 0; at < bytes.length; at += sizes[n++ % sizes.length])
      stream.write(bytes.subarray(at, at + sizes[n % sizes.length]));
    domain.world.run(typeof said === "string" ? 100 : said);
    const pattern = typeof expected === "string" ? new RegExp(`^${hex(expected)}$`) : expected;
    expect(heard.bytes.toString("hex"), `after ${said}`).toMatch(pattern);
    heard.bytes = Buffer.alloc(0);
  }
  return heard;
}

function expectLoggedOn(domain, heard) {
  domain.world.run(60_000);
  expect([heard.gone, heard.bytes.length, domain.pool("tellers").inUse]).toEqual([false, 0, 1]);
  const [{ name }, ...others] = domain.host.status().lus;
  expect([heard.screen, others]).toEqual([expect.stringContaining(`LU ${name}`), []]);
}

describe.each([
  ["whole", [1000]],
  ["a byte at a time", [1]],
])("sent %s,", (_how, sizes) => {
  test.each(Object.entries(CASES))("a client gets the logon screen if it %s", (_habit, steps) => {
    const domain = new VirtualDomain(smallDomain());
    expectLoggedOn(domain, play(domain, steps, { sizes }));
  });
});

test("any order of a plain client's offers, with any repeats, ends in 3270 mode and in silence", () => {
  const domain = new VirtualDomain(smallDomain());
  const offer = fc.constantFrom(
    ...[0, 3, 24, 25, 31].flatMap((option) => [WILL, DO].map((verb) => [IAC, verb, option])),
  );
  fc.assert(
    fc.property(fc.array(offer, { maxLength: 10 }), (offers) => {
      const stream = domain.dial();
      const [said, heard] = [new Set(offers.map(String)), []];
      const say = (...command) =>
        !said.has(`${command}`) && said.add(`${command}`) && stream.write(Buffer.from(command));
      const data = (chunk) => {
        heard.push(chunk);
        if (chunk[1] === SB) stream.write(fromHex(hex(typeIs("IBM-3278-2"))));
        for (let at = 0; chunk[at] === IAC && (chunk[at + 1] === DO || chunk[at + 1] === WILL); at += 3)
          say(IAC, chunk[at + 2] === TN3270E ? WONT : DO + WILL - chunk[at + 1], chunk[at + 2]);
      };
      stream.attach({ data, drained() {}, closed() {} });
      stream.write(Buffer.from(offers.flat()));
      domain.world.run(5000);
      expect(fromEbcdic(heard.at(-1))).toContain("LOGON APPLID");
      stream.destroy();
    }),
    { seed: 1, numRuns: 100 },
  );
});

test("a client that was handed on may leave TN3270E in mid-session too", () => {
  const domain = new VirtualDomain([snaNode(), luPool("tellers"), tn3270Server({ defaultDisplayPool: "tellers" })]);
  const named = [request("'IBM-3278-2' CONNECT 'TELLR009'"), granted("TELLR009")];
  const steps = [EXTENDED[0], named, FUNCTIONS, ["WONT E", "DONT E DO TYPE"], ...PLAIN.slice(1)];
  expectLoggedOn(domain, play(domain, steps, { replica: 1 }));
  expect(domain.measured.handedOff).toHaveLength(1);
});

test("a client that turns BINARY off for good is told why it is let go, and its session ends", () => {
  const domain = new VirtualDomain(smallDomain());
  const client = domain.connect({ extended: false }).logOn();
  client.ready = false;
  client.write(IAC, WONT, 0);
  domain.world.until(() => client.gone, 10_000);
  expect([client.nvt, domain.host.status().lus]).toEqual([expect.stringContaining("BINARY or EOR off"), []]);
});

test.each([
  "IBM-3275-2",
  "IBM-3276-4",
  "IBM-3277-2",
  "IBM-3278-1",
  "IBM-3279-5E",
  "IBM-3192-2-E",
  "IBM-DYNAMIC-E",
  "IBM-3278",
  "IBM-3179-G",
])("an %s is a display, and the 5250 that the client names first is not", (type) => {
  const domain = new VirtualDomain(smallDomain());
  domain.connect({ extended: false, type: ["IBM-3179-2", "IBM-3477-FC", type] }).logOn();
  expect(domain.logs.findLast(({ device }) => device).device).toBe(type);
});

test.each([true, false])(
  "a listener may take other types, and the host hears them as from Cisco (TN3270E: %s)",
  (extended) => {
    const domain = new VirtualDomain(smallDomain({ otherDisplayTypes: ["ABC"] }, { definition: "Dynamic" }));
    domain.connect({ extended, type: "abc" }).logOn();
    expect(domain.host.status().lus).toMatchObject([{ model: extended ? "ABCS" : "ABC" }]);
    expect(domain.connect({ type: "ABD" }).rejections).toEqual(["INV-DEVICE-TYPE"]);
  },
);

test.each([true, false])("a listener with * takes any type, but a 3270's first (TN3270E: %s)", (extended) => {
  const domain = new VirtualDomain(smallDomain({ otherDisplayTypes: ["*"] }, { definition: "Dynamic" }));
  domain.connect({ extended, type: "abc" }).logOn();
  domain.connect({ extended: false, type: ["VT100", "IBM-3278-4"] }).logOn();
  expect(domain.host.status().lus).toMatchObject([{ model: extended ? "ABCS" : "ABC" }, { model: "327804" }]);
  expect(domain.connect({ type: "A,B" }).rejections).toEqual(["INV-DEVICE-TYPE"]);
});

test("a plain client that is refused in BINARY is first taken out of it, as RFC 1646 asks", () => {
  const steps = [["WILL BINARY DO BINARY", "DO BINARY WILL BINARY"], ...PLAIN.slice(0, 2)];
  const words = "'01 No LU' 27 's of the type configured' 0d0a 'snafleet: '";
  const domain = new VirtualDomain(smallDomain({ defaultDisplayPool: undefined }));
  play(domain, [...steps, [typeIs("IBM-3278-2"), new RegExp(`^${hex(`DONT BINARY WONT BINARY ${words}`)}`)]]);
});

test("a busy plain client gets no timing mark, and a keepalive's mark is timed", () => {
  const domain = new VirtualDomain(smallDomain());
  const client = domain.connect({ extended: false }).logOn();
  for (let round = 0; round < 100; round++) {
    client.echo(`${round}.`);
    domain.world.run(60_000);
  }
  expect([client.marks, client.commands.includes(NOP), domain.measured.networkTime]).toEqual([0, false, []]);
  domain.world.run(1_800_000);
  expect([client.marks, domain.measured.networkTime]).toEqual([1, [expect.closeTo(2, 0)]]);
});

describe("a listener that withholds", () => {
  test("TN3270E never mentions it, and turns down a client that does", () => {
    const domain = new VirtualDomain(smallDomain({ withhold: ["TN3270E"] }));
    const steps = [["WILL E DO E", "DONT E WONT E"], ...PLAIN.slice(1)];
    expectLoggedOn(domain, play(domain, steps, { first: "DO TYPE" }));
  });

  test.each([
    [["BIND-IMAGE"], [2, 4], "327802E"],
    [["RESPONSES"], [0, 4], "3278S2E"],
    [["SYSREQ", "RESPONSES", "BIND-IMAGE"], [], "327802E"],
  ])("%j agrees to the rest, and tells the host the model that fits", (withhold, features, model) => {
    const domain = new VirtualDomain(smallDomain({ withhold }, { definition: "Dynamic" }));
    expect(domain.connect().logOn().echo("fine").features).toEqual(features);
    expect(domain.host.status().lus).toMatchObject([{ model }]);
  });

  test.each([
    [["SCS-CTL-CODES"], true],
    [["SCS-CTL-CODES", "DATA-STREAM-CTL"], false],
  ])("%j leaves a printer the other data stream, or else TN3287", (withhold, extended) => {
    const domain = new VirtualDomain(smallDomain({ withhold, defaultDisplayPool: undefined }, { type: "Printer" }));
    const client = domain.connect({ ...PRINTER, name: "TELLERS" });
    expect([client.ready, client.options.extended, domain.measured.refused]).toEqual([true, extended, []]);
    expect(client.features).toEqual(extended ? [0, 1, 2] : undefined);
  });

  test("is stored so, and stores nothing for an empty list", () => {
    const stored = (listener) => domainConfigSchema.parse(new VirtualDomain(smallDomain(listener)).config);
    const withholding = stored({ withhold: ["SYSREQ"] });
    expect(withholding.listeners[0].withhold).toEqual(["SYSREQ"]);
    expect(servedBy(withholding)[0].laterFields).toEqual(["spec.withhold"]);
    expect(servedBy(stored({ withhold: [] }))[0].laterFields).toEqual([]);
  });
});

test.each([{ withhold: ["TN3270E"] }, { keyboardRestore: "Separate" }, { otherDisplayTypes: ["ABC"] }])(
  "a listener with %j is not Ready while a gateway would ignore that",
  (fields) => {
    const resources = smallDomain(fields);
    const domain = new VirtualDomain(resources);
    const readyWith = (asSent) => {
      const gateways = domain.gateways.map((gateway, replica) => {
        const listeners = gateway.services.report(() => undefined).map(asSent);
        return { node: "east", replica, report: { ...gateway.report(), listeners } };
      });
      const statuses = resourceStatuses({ resources, domain: domain.compiled, gateways, now: new Date() });
      return statuses.get(`Tn3270Server/${resources.at(-1).metadata.name}`).conditions[0];
    };
    expect(readyWith((part) => part).status).toBe("True");
    const message = expect.stringContaining(`ignores spec.${Object.keys(fields)[0]}`);
    expect(readyWith(({ heeds, ...part }) => part)).toMatchObject({ status: "False", reason: "OldGateway", message });
  },
);
