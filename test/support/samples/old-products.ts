// Small models of the products that `snafleet import` reads, written from their manuals and sharing no code with the readers.
//
// Each makes a random site from a seeded `random`, and gives:
// - `files`, the site as that product's configuration;
// - `ports`, on which clients call;
// - `before(client, port)`, the LUs that the client could have there: `any` by whatever request, and `unasked` by one with no name.

export const CLIENTS = ["10.1.1.7", "10.1.1.8", "10.1.2.9", "10.2.0.5", "203.0.113.9"];
const SUBNETS = [
  ["10.1.1.7", 32],
  ["10.1.1.8", 32],
  ["10.1.1.0", 24],
  ["10.1.0.0", 16],
  ["10.2.0.0", 16],
  ["10.0.0.0", 8],
];
const NOTHING = { any: [], unasked: [] };

const number = (address) => address.split(".").reduce((sum, byte) => sum * 256 + Number(byte), 0);
const dotted = (value) => [24, 16, 8, 0].map((shift) => Math.floor(value / 2 ** shift) % 256).join(".");
const maskOf = ([, bits]) => dotted(2 ** 32 - 2 ** (32 - bits));
const wildcardOf = ([, bits]) => dotted(2 ** (32 - bits) - 1);
const holds = ([network, bits], client) => Math.floor((number(client) - number(network)) / 2 ** (32 - bits)) === 0;
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);
const names = (lus) => lus.map(({ name }) => name);

/** Of the items whose subnet holds the client, those with the narrowest. */
function narrowest(items, client) {
  const matching = items.filter(({ subnet }) => holds(subnet, client));
  return matching.filter(({ subnet }) => matching.every((other) => other.subnet[1] <= subnet[1]));
}

export function seeded(seed) {
  let state = seed * 7919;
  const next = () => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return state / 2 ** 32;
  };
  const pick = (items) => items[Math.floor(next() * items.length)];
  return { pick, chance: (odds) => next() < odds, some: (most, make) => range(1, pick(range(0, most))).map(make) };
}

/** Two listen points, each with a PU whose addresses 1 to 12 are static and the rest, if it has a LUGROUP, dynamic. */
export function cisco({ pick, chance, some }) {
  const layouts = { ALPHA: pick(["1s1p", "2s1p", "1a"]), BETA: pick(["1s", "1s1a", "1p"]) };
  const sizeOf = (pool) => layouts[pool].match(/\d/g).reduce((sum, count) => sum + Number(count), 0);
  const points = [1, 2].map((n) => ({
    n,
    port: 2300 + n,
    generic: chance(0.7),
    dynamic: n === 1 && chance(0.5),
    pool: pick(["ALPHA", "BETA"]),
    poolClients: some(2, () => ({ subnet: pick(SUBNETS), pool: pick(["ALPHA", "BETA"]) })),
    nails: some(3, () => ({
      subnet: pick(SUBNETS),
      printer: chance(0.3),
      first: pick([7, 8, 9]),
      more: pick([0, 1, 5]),
    })),
  }));
  const list = some(3, () => ({ subnet: pick(SUBNETS), permits: chance(0.6), port: pick([undefined, 2301, 2302]) }));
  if (list.length > 0 && chance(0.5)) list.push({ subnet: ["0.0.0.0", 0], permits: true });
  const point = ({ n, port, generic, pool, poolClients, nails }) => [
    `  listen-point 192.0.2.${n} tcp-port ${port}`,
    ...poolClients.map(({ subnet, pool }) => `   client ip ${subnet[0]} ${maskOf(subnet)} pool ${pool}`),
    `   pu PU${n} 05D0000${n} dlur`,
    `    generic-pool ${generic ? "permit" : "deny"}`,
    `    allocate lu 1 pool ${pool} clusters 2`,
    ...nails.map(
      ({ subnet, printer, first, more }) =>
        `    client ${printer ? "printer " : ""}ip ${subnet[0]} ${maskOf(subnet)} lu ${first} ${first + more}`,
    ),
  ];
  const router = [
    "interface Channel1/2",
    ...(list.length > 0 ? [" ip access-group 101 out"] : []),
    " tn3270-server",
    ...Object.entries(layouts).map(([pool, layout]) => `  pool ${pool} cluster layout ${layout}`),
    "  dlur NETA.GW NETA.VTAMA",
    ...points.flatMap(point),
    ...list.map(
      ({ subnet, permits, port }) =>
        `access-list 101 ${permits ? "permit" : "deny"} tcp ${subnet[0]} ${wildcardOf(subnet)} any${port ? ` eq ${port}` : ""}`,
    ),
  ];
  const nameOf = (n, address) => `${address <= 12 ? "S" : "D"}${n}${String(address).padStart(3, "0")}`;
  const host = points.flatMap(({ n, dynamic }) => [
    `PU${n} PU IDBLK=05D,IDNUM=0000${n}${dynamic ? `,LUGROUP=MODELS,LUSEED=D${n}###` : ""}`,
    ...range(1, 12).map((address) => `${nameOf(n, address)} LU LOCADDR=${address}`),
  ]);

  function before(client, port) {
    const { n, generic, dynamic, pool, poolClients, nails } = points.find((each) => each.port === port);
    const entry = list.find((each) => holds(each.subnet, client) && (each.port ?? port) === port);
    if (list.length > 0 && !entry?.permits) return NOTHING;
    const at = (addresses) =>
      addresses.filter((address) => address <= 12 || dynamic).map((address) => nameOf(n, address));
    const pooled = range(1, 2 * sizeOf(pool));
    const lusOf = ({ first, more }) => range(first, first + more);
    const ofPools = poolClients.map((each) => ({ ...each, lus: each.pool === pool ? pooled : [] }));
    const all = [...nails.map((nail) => ({ ...nail, lus: lusOf(nail) })), ...ofPools];
    const takes = (nail, letters) => nail.lus.length > 0 && letters.test(layouts[nail.pool]);
    const screens = narrowest(
      all.filter((nail) => (nail.pool ? nail.lus.length === 0 || takes(nail, /[sa]/) : !nail.printer)),
      client,
    );
    const printers = narrowest(
      all.filter((nail) => (nail.pool ? takes(nail, /[pa]/) : nail.printer)),
      client,
    );
    const nailed = all.flatMap(({ lus }) => lus);
    const leftOver = at(range(13, 255).filter((address) => generic && !nailed.includes(address)));
    const own = at([...screens, ...printers].flatMap(({ lus }) => lus));
    const unasked = screens.length > 0 ? own : [...own, ...leftOver];
    if (screens.length + printers.length > 0) return { any: unasked, unasked };
    return { any: [...leftOver, ...at(range(1, 12).filter((address) => !nailed.includes(address)))], unasked };
  }
  return {
    files: { router: router.join("\n"), host: [...host, "MODELS LUGROUP", "@ LU SSCPFM=USSSCS"].join("\n") },
    ports: [2301, 2302],
    before,
  };
}

/** The LUs of both of IBM's syntaxes: two pools of displays, one of printers, and some in none. */
function ibmLus({ chance }) {
  const pools = ["DESKS", "DESKS", "DESKS", "TILLS", "TILLS", "PRINTS", "PRINTS", "", "", ""];
  const lus = pools.map((pool, n) => ({ name: `LU${n}X`, address: n + 2, pool, prints: pool === "PRINTS" || n === 9 }));
  if (chance(0.5)) {
    lus[0].printer = "OWNPRT";
    lus.push({ name: "OWNPRT", address: 20, pool: "", prints: true });
  }
  const given = (name) => names(lus.filter((lu) => lu.name === name || (name && lu.pool === name)));
  const withPrinters = (those) => [
    ...those,
    ...lus.flatMap(({ name, printer }) => (those.includes(name) && printer) || []),
  ];
  return { lus, given, withPrinters };
}

export function nodeConfig(random) {
  const { pick, chance } = random;
  const { lus, given } = ibmLus(random);
  const session = (port) => ({
    port,
    display: pick(["", "DESKS", "TILLS", "LU1X", "LU7X"]),
    printer: pick(["", "", "PRINTS", "LU9X"]),
    specific: chance(0.4),
  });
  const records = ["", ...CLIENTS.slice(0, 3)]
    .filter((client) => chance(client ? 0.5 : 0.8))
    .map((client) => ({ client, sessions: [23, 24].filter(() => chance(0.8)).map(session) }));
  const text = [
    "[define_node]\nfqcp_name = NETA.GW\n[define_internal_pu]\npu_name = PU1\npu_id = <05D00001>",
    ...lus.map(
      ({ name, address, pool, prints }) =>
        `[define_lu_0_to_3]\nlu_name = ${name}\nnau_address = ${address}\npu_name = PU1\npool_name = "${pool}"\nlu_model = ${prints ? "SCS_PRINTER" : "3270_DISPLAY_MODEL_2"}`,
    ),
    ...lus.flatMap(({ name, printer }) =>
      printer ? `[define_tn3270_association]\ndisplay_lu_name = ${name}\nprinter_lu_name = ${printer}` : [],
    ),
    ...records.flatMap(({ client, sessions }) => [
      `[define_tn3270_access]\n${client ? `client_address = ${client}` : "default_record = YES"}`,
      ...sessions.map(
        ({ port, display, printer, specific }) =>
          `{tn3270_session_data}\nport_number = ${port}\nlu_name = "${display}"\nprinter_lu_name = "${printer}"\nallow_specific_lu = ${specific ? "YES" : "NO"}`,
      ),
    ]),
  ];
  function before(client, port) {
    const record = records.find((each) => each.client === client) ?? records.find((each) => each.client === "");
    const its = record?.sessions.find((each) => each.port === port);
    if (!its) return NOTHING;
    const unasked = [...given(its.display), ...given(its.printer)];
    return { any: its.specific ? names(lus) : unasked, unasked };
  }
  return { files: { "sna_node.cfg": text.join("\n") }, ports: [23, 24], before };
}

export function acg(random) {
  const { pick, chance, some } = random;
  const { lus, given, withPrinters } = ibmLus(random);
  const [filtering, displays, printers] = [chance(0.8), pick(["DESKS", "TILLS"]), pick(["", "PRINTS"])];
  const filters = SUBNETS.filter(() => chance(0.4)).map((subnet) => ({
    subnet,
    names: some(2, () => pick(["DESKS", "TILLS", "PRINTS", "LU1X", "LU7X"])),
  }));
  const block = (keyword, ...lines) => `${keyword}=(\n${lines.filter(Boolean).join("\n")}\n)`;
  const text = [
    block("NODE", "FQ_CP_NAME=NETA.GW"),
    block("INTERNAL_PU", "PU_NAME=PU1", "NODE_ID=05D00001"),
    ...lus.map(({ name, address, pool, prints, printer }) =>
      block(
        "LU_0_TO_3",
        `LU_NAME=${name}`,
        `NAU_ADDRESS=${address}`,
        "PU_NAME=PU1",
        pool && `POOL_NAME=${pool}`,
        `LU_MODEL=${prints ? "PRINTER" : "3270_DISPLAY_MODEL_2"}`,
        printer && `ASSOC_PRINTER=${printer}`,
      ),
    ),
    block(
      "TN3270E_DEF",
      "PORT=23",
      `DEFAULT_POOL_NAME=${displays}`,
      printers && `DEFAULT_PRINTER_POOL_NAME=${printers}`,
      `ENABLE_FILTERING=${Number(filtering)}`,
    ),
    ...filters.map(({ subnet, names }) =>
      block(
        "TN3270E_FILTER",
        block("IP_ADDR_MASK_PAIR", `CLIENT_ID=${subnet[0]}`, `SUBNET_MASK=${maskOf(subnet)}`),
        ...names.map((name) => block("FILTER_ENTRY", `NAME=${name}`)),
      ),
    ),
  ];
  function before(client) {
    const [filter] = filtering ? narrowest(filters, client) : [{ names: [] }];
    if (!filter) return NOTHING;
    if (filter.names.length === 0) return { any: names(lus), unasked: [...given(displays), ...given(printers)] };
    const unasked = filter.names.flatMap(given);
    return { any: withPrinters(unasked), unasked };
  }
  return { files: { "server.acg": text.join("\n") }, ports: [23], before };
}

export function telnetProfile({ pick, chance, some }) {
  const series = (stem, first, last) => range(first, last).map((n) => `${stem}0${n}`);
  const groups = {
    GA: series("TA", 1, 3),
    GB: chance(0.3) ? series("TA", 3, 5) : series("TB", 1, 3),
    PA: series("PA", 1, 3),
    PB: series("PB", 1, 2),
  };
  const defaults = {
    DEFAULTLUS: series("TD", 1, 2),
    DEFAULTLUSSPEC: series("TS", 1, 2),
    DEFAULTPRT: series("PD", 1, 2),
  };
  for (const keyword of Object.keys(defaults)) if (chance(0.35)) delete defaults[keyword];
  const pairs = chance(0.5);
  const maps = some(4, () => ({
    subnet: pick(SUBNETS),
    object: pick(["GA", "GB", "PB", "SOLO"]),
    specific: chance(0.25),
  }));
  const lusOf = ({ object }) => groups[object] ?? [object];
  const spanOf = (lus) => `${lus[0]}..${lus.at(-1)}`;
  const text = [
    "TELNETPARMS PORT 23 ENDTELNETPARMS\nBEGINVTAM\n PORT 23\n ALLOWAPPL *",
    ...Object.entries(groups).map(
      ([name, lus]) =>
        ` ${name[0] === "G" ? "LU" : "PRT"}GROUP ${name} ${spanOf(lus)} END${name[0] === "G" ? "LU" : "PRT"}GROUP`,
    ),
    ...Object.entries(defaults).map(([keyword, lus]) => ` ${keyword}\n  ${spanOf(lus)}\n END${keyword}`),
    ...SUBNETS.map((subnet, n) => ` IPGROUP IP${n} ${maskOf(subnet)}:${subnet[0]} ENDIPGROUP`),
    ...maps.map(({ subnet, object, specific }) => {
      const who = subnet[1] === 32 ? subnet[0] : `IP${SUBNETS.indexOf(subnet)}`;
      return ` ${object === "PB" ? "PRT" : "LU"}MAP ${object} ${who} ${specific ? "SPECIFIC" : ""} ${pairs && object === "GA" ? "PA" : ""}`;
    }),
    "ENDVTAM",
  ];
  function before(client) {
    const found = [false, true].map((prints) => {
      const its = maps.filter(({ object }) => (object === "PB") === prints);
      const [own, generic] = [its, its.filter(({ specific }) => !specific)].map((each) => narrowest(each, client));
      const unasked =
        generic.length > 0 ? generic.flatMap(lusOf) : (defaults[prints ? "DEFAULTPRT" : "DEFAULTLUS"] ?? []);
      const named = own.length > 0 ? own.flatMap(lusOf) : (!prints && defaults.DEFAULTLUSSPEC) || [];
      const partners = pairs && [...own, ...generic].some(({ object }) => object === "GA") ? groups.PA : [];
      return { any: [...unasked, ...named, ...partners], unasked };
    });
    return { any: found.flatMap(({ any }) => any), unasked: found.flatMap(({ unasked }) => unasked) };
  }
  return { files: { profile: text.join("\n") }, ports: [23], before };
}

/** These two have no rules of their own. Anyone may have a 3270's LU, and no emulator any other. */
function withoutRules({ pick }, write) {
  const lus = range(2, 9).map((address) => ({
    name: `LU${address}X`,
    address,
    type: address === 2 ? 2 : pick([0, 1, 2, 3, 6]),
  }));
  const of = (...types) => names(lus.filter(({ type }) => types.includes(type)));
  return { files: { f: write(lus).join("\n") }, ports: [23], before: () => ({ any: of(1, 2, 3), unasked: of(2) }) };
}

export const sunLink = (random) =>
  withoutRules(random, (lus) => [
    "PU2 NAME=PU1, TERMID=x'01700001';",
    ...lus.map(({ name, address, type }) => `LU NAME=${name}, PU_NAME=PU1, LUTYPE=${type}, LOCADDR=${address};`),
  ]);

export const vtamAlone = (random) =>
  withoutRules(random, (lus) => [
    "PU1 PU IDBLK=017,IDNUM=00001,MODETAB=TAB",
    ...lus.map(({ name, address, type }) => `${name} LU LOCADDR=${address},DLOGMOD=MODE${type}`),
    "TAB MODETAB",
    ...[0, 1, 2, 3, 6].map((type) => ` MODEENT LOGMODE=MODE${type},PSERVIC=X'0${type}0000000000000000000000'`),
  ]);
