// One gateway with Db2Destinations, between scripted DRDA clients and a scripted DB2.
import { u16 } from "../../../sna/formats/bytes.ts";
import {
  ChainReader,
  Ddm,
  DRDA_PROGRAM,
  encodeChain,
  encodeParameters,
  levelsOf,
  Manager,
  withLevels,
} from "../../../sna/formats/drda.ts";
import { toEbcdic } from "../../../sna/formats/ebcdic.ts";
import { db2Destination, snaNode } from "../samples/resources.ts";
import { record } from "./lu62-pair.ts";
import { VirtualDomain } from "./virtual-domain.ts";
import { streamPair } from "./world.ts";

export const PASSWORD = "S3CRET";
export const [ACCRDBRM, EXCSQLIMM] = [0x2201, 0x200a];
const [XAMGR, UNICODEMGR] = [0x1c01, 0x1c08];
export const name = (codePoint) => Object.keys(Ddm).find((key) => Ddm[key] === codePoint) ?? codePoint;
export const dss = (type, correlator, codePoint, ...parameters) => ({
  type,
  correlator,
  codePoint,
  body: encodeParameters(parameters),
});
export const command = (...fields) => dss(1, ...fields);
const rdbnam = (database) => [Ddm.RDBNAM, database && toEbcdic(database.padEnd(18))];
const TCP_LEVELS = [
  [Manager.AGENT, 7],
  [Manager.SQLAM, 7],
  [Manager.SECMGR, 7],
  [Manager.CMNTCPIP, 5],
  [XAMGR, 7],
  [UNICODEMGR, 1208],
];
export const excsat = withLevels(command(1, Ddm.EXCSAT), TCP_LEVELS);
export const accsec = (database, correlator = 2) =>
  command(correlator, Ddm.ACCSEC, [Ddm.SECMEC, u16(3)], rdbnam(database));
export const secchk = (password = PASSWORD) =>
  command(1, Ddm.SECCHK, [Ddm.SECMEC, u16(3)], [Ddm.USRID, toEbcdic("alice")], [Ddm.PASSWORD, toEbcdic(password)]);
export const accrdb = (database, correlator = 2) => command(correlator, Ddm.ACCRDB, rdbnam(database));
export const ledger = (spec, resource) => db2Destination({ targets: [{ lu: "NETA.VTAMA" }], ...spec }, resource);
export const overTcp = (spec, resource) => ledger({ targets: undefined, tcp: { host: "db2.test" }, ...spec }, resource);

export function chainsIn(data) {
  const reader = new ChainReader();
  const chains = [];
  reader.add(data);
  for (let chain = reader.next(); chain; chain = reader.next()) chains.push(chain);
  return chains;
}

export function hear(stream) {
  const end = { stream, heard: Buffer.alloc(0), gone: false, last: () => chainsIn(end.heard).at(-1) };
  const data = (chunk) => Object.assign(end, { heard: Buffer.concat([end.heard, chunk]) });
  stream.attach({ data, drained() {}, closed: () => Object.assign(end, { gone: true }) });
  return end;
}

export function setUp(...destinations) {
  const domain = new VirtualDomain([snaNode({ replicas: 1 }), ...destinations]);
  const { world } = domain;
  const db2 = { agents: [], servers: [], sqlam: 7, silent: false, needsUser: true };
  const answer = (request) => {
    if (request.codePoint !== Ddm.EXCSAT)
      return dss(2, request.correlator, request.codePoint === Ddm.ACCRDB ? ACCRDBRM : Ddm.SQLCARD);
    const reply = dss(3, request.correlator, Ddm.EXCSATRD, [Ddm.SRVCLSNM, toEbcdic("QAS")]);
    return withLevels(
      reply,
      levelsOf(request).set(Manager.SQLAM, Math.min(db2.sqlam, levelsOf(request).get(Manager.SQLAM))),
    );
  };
  domain.host.lu62.register(DRDA_PROGRAM, {
    type: "basic",
    get authorize() {
      return db2.needsUser ? ({ password }) => password === PASSWORD : undefined;
    },
    start(conversation, arrival) {
      const agent = Object.assign(record(conversation), arrival);
      db2.agents.push(agent);
      agent.user.turn = () => {
        if (db2.silent) return;
        conversation.send(encodeChain(chainsIn(Buffer.concat(agent.records)).at(-1).map(answer)));
        conversation.prepareToReceive();
      };
      return agent.user;
    },
  });
  domain.tcpServer = () => {
    const [near, far] = streamPair(world);
    db2.servers.push(hear(far));
    return near;
  };
  world.run(3000);
  const service = domain.gateways[0].services.of("Db2Destination");
  const dial = () => {
    const [near, far] = streamPair(world);
    service.accept({ port: domain.config.frontends[0].ports[0].port }, far, { address: "192.0.2.1" });
    const client = hear(near);
    /** Gives the names of the replies. */
    const ask = (...chain) => {
      const before = client.heard.length;
      near.write(Buffer.isBuffer(chain[0]) ? chain[0] : encodeChain(chain));
      world.run(300);
      return chainsIn(client.heard.subarray(before)).flatMap((replies) =>
        replies.map(({ codePoint }) => name(codePoint)),
      );
    };
    return Object.assign(client, { ask });
  };
  const connect = (database = "LEDGER", password = PASSWORD) => {
    const client = dial();
    client.ask(excsat, accsec(database));
    return Object.assign(client, { opened: client.ask(secchk(password), accrdb(database)) });
  };
  const warnings = () =>
    domain.logs.filter(({ message }) => message.startsWith("disconnected")).map(({ message }) => message);
  return { domain, world, db2, service, dial, connect, warnings };
}
