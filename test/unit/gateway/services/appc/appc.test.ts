// An AppcServer's protocol, between programs and the simulated host's own conversations.
import { describe, expect, test } from "vitest";
import { encodeFrame } from "../../../../../protocol/appc-protocol.ts";
import { Caller, TOKEN } from "../../../../support/clients/appc-caller.ts";
import { DomainHistory } from "../../../../support/samples/domain-history.ts";
import { appcServer, snaNode } from "../../../../support/samples/resources.ts";
import { record } from "../../../../support/virtual/lu62-pair.ts";
import { VirtualDomain } from "../../../../support/virtual/virtual-domain.ts";
import { seededRandom } from "../../../../support/virtual/world.ts";

const bytes = (text) => Buffer.from(text);
const server = (spec) => appcServer({ partners: ["NETA.VTAMA"], programs: ["ORDERS"], ...spec });

function setUp(spec = {}, replicas = 1) {
  const secrets = () => ({ tests: TOKEN });
  const domain = new VirtualDomain([snaNode({ replicas }), server(spec)], { secrets });
  const { world, host } = domain;
  const arrivals = [];
  const start = (conversation, arrival) =>
    arrivals[arrivals.push(Object.assign(record(conversation), arrival)) - 1].user;
  host.lu62.register("TEST", { start });
  world.run(2000);
  /** The host starts a conversation with a gateway. */
  const call = (replica, fields) => {
    let end: ReturnType<typeof record>;
    const request = { partnerLu: `NETA.EAST0${replica}`, program: "ORDERS", syncLevel: "confirm", ...fields };
    host.lu62.allocate(request, (conversation) => {
      end = record(conversation);
      conversation.user = end.user;
      conversation.send(bytes("order"));
      conversation.prepareToReceive();
    });
    world.until(() => end);
    world.run(50);
    return end;
  };
  /** Gives the program's end, and the host's. */
  const converse = (caller = new Caller(domain), fields = {}) => {
    const near = caller.allocate({ program: "TEST", ...fields });
    near("flush");
    world.run(20);
    return [near, arrivals.at(-1)];
  };
  return { domain, world, call, converse };
}

describe("verbs", () => {
  test("a request and its reply, with the user in the attach and in no log", () => {
    const { domain, world, converse } = setUp();
    const [near, far] = converse(undefined, { user: "ALICE", password: "s3cret" });
    expect(near.characteristics).toMatchObject({ localLu: "NETA.EAST00", partnerLu: "NETA.VTAMA", mode: "#INTER" });
    expect(far.credentials).toEqual({ user: "ALICE", password: "s3cret" });
    near("send", "question");
    const reply = near.begin("receive");
    world.until(() => far.told.includes("turn"));
    far.conversation.send(bytes("answer"), true);
    far.conversation.deallocate();
    expect(reply()).toMatchObject({ received: "data", text: "answer", control: true, state: "receive" });
    expect(near("receive")).toMatchObject({ received: "deallocated", state: "ended" });
    expect(near("receive").error.code).toBe("CM_PROGRAM_STATE_CHECK");
    expect(far.told).toEqual(["data question", "turn", "ended"]);
    expect(JSON.stringify(domain.logs)).not.toContain("s3cret");
  });

  test("confirm returns when the partner has confirmed, and fails when it sends an error", () => {
    const { world, converse } = setUp();
    const [near, far] = converse();
    const first = near.begin("confirm");
    world.run(1000);
    expect(first.reply()).toBeUndefined();
    expect(near("send", "early").error.code).toBe("CM_OPERATION_NOT_ACCEPTED");
    far.conversation.requestToSend();
    world.run(20);
    far.conversation.confirmed();
    expect(first()).toMatchObject({ state: "send", requestToSend: true });
    const second = near.begin("deallocate", "", { confirm: true });
    world.run(20);
    far.conversation.sendError(Buffer.from("000612e1abcd", "hex"));
    expect(second()).toMatchObject({
      state: "receive",
      error: { code: "CM_PROGRAM_ERROR_PURGING", sense: "08890000" },
    });
    expect(second().data.toString("hex")).toBe("000612e1abcd");
  });

  test("a receiver's error discards what it had not received, and takes the turn", () => {
    const { world, converse } = setUp();
    const [near, far] = converse();
    near("prepareToReceive");
    world.run(20);
    for (const text of ["one", "two"]) far.conversation.send(bytes(text));
    far.conversation.confirm();
    expect(near("receive").text).toBe("one");
    expect(near("sendError")).toMatchObject({ state: "send" });
    near("send", "why");
    expect(near("deallocate").state).toBe("ended");
    world.run(20);
    expect(far.told).toEqual(["turn", "error 08890000", "data why", "ended"]);
  });

  test.for([
    ["keep", "receive", (end) => end.confirm()],
    ["turn", "send", (end) => end.prepareToReceive({ confirm: true })],
    ["end", "ended", (end) => end.deallocate({ confirm: true })],
  ])("confirmed, when the partner's next step is %s", ([next, state, ask]) => {
    const { world, converse } = setUp();
    const [near, far] = converse();
    near("prepareToReceive");
    world.run(20);
    ask(far.conversation);
    expect(near("receive")).toMatchObject({ received: "confirm", next, state: "confirm" });
    expect(near("confirmed")).toMatchObject({ state });
  });

  test("abend interrupts a receive, and a lost client abends all that it held", () => {
    const { domain, world, converse } = setUp();
    const caller = new Caller(domain);
    const [[near, far], [, other]] = [converse(caller), converse(caller)];
    const waiting = near.begin("receive");
    expect(near("abend").state).toBe("ended");
    expect(waiting().error.code).toBe("CM_DEALLOCATED_ABEND");
    far.conversation.send(bytes("late"));
    far.conversation.prepareToReceive();
    caller.stream.destroy();
    world.until(() => far.over && other.over);
    expect([far.told.at(-1), other.told.at(-1)]).toEqual(["ended 08640000", "ended 08640001"]);
  });

  test("each side's sending waits for the other's receiving", () => {
    const { world, converse } = setUp();
    const [near, far] = converse();
    const big = Buffer.alloc(1024 * 1024, "x");
    far.conversation.pause(true);
    const sent = near.begin("send", big);
    world.run(5000);
    expect(sent.reply()).toBeUndefined();
    far.conversation.pause(false);
    expect(sent().state).toBe("send");
    near("prepareToReceive");
    world.until(() => far.told.includes("turn"));
    expect(far.conversation.send(big)).toBe(false);
    far.conversation.deallocate();
    expect(near("receive").data.equals(big)).toBe(true);
  });

  test.for([
    [{ program: "NOSUCH" }, "CM_TPN_NOT_RECOGNIZED"],
    [{ program: "SECPINGD", user: "TESTUSER", password: "WRONG" }, "CM_SECURITY_NOT_VALID"],
    [{ program: "APINGD", type: "basic" }, "CM_CONVERSATION_TYPE_MISMATCH"],
  ])("the partner's refusal of %j is %s", ([fields, code]) => {
    expect(new Caller(setUp().domain).allocate(fields)("receive")).toMatchObject({ state: "ended", error: { code } });
  });

  test.for([
    [{ partnerLu: "NETA.OTHER" }, "CM_PARAMETER_ERROR", "not among the AppcServer's partners"],
    [{ partnerLu: "NETA.VTAMX" }, "CM_ALLOCATE_FAILURE_RETRY", "NETA.VTAMX"],
    [{ user: "ALICE" }, "CM_PARAMETER_ERROR", "both a user and a password"],
    [{ mode: "NOSUCH" }, "CM_PARAMETER_ERROR", "mode NOSUCH is not defined"],
    [{ type: "duplex" }, "CM_PROGRAM_PARAMETER_CHECK", "type: "],
  ])("allocating with %j is %s", ([fields, code, words]) => {
    const { error } = new Caller(setUp({ partners: ["NETA.VTAM*"] }).domain).allocate({ program: "TEST", ...fields });
    expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
  });

  test("a mode of the AppcServer's has its session limit", () => {
    const { domain } = setUp({ modes: [{ name: "LU62PS", sessionLimit: 1 }] });
    domain.host.lu62.defineMode({ name: "LU62PS" });
    const allocate = () => new Caller(domain).allocate({ program: "TEST", mode: "LU62PS", waitSeconds: 2 });
    expect([allocate().state, allocate().error.code]).toEqual(["send", "CM_ALLOCATE_FAILURE_RETRY"]);
  });

  test("two programs that issue verbs at random always get their answers, and harm no session", () => {
    const { domain, world } = setUp({ partners: ["NETA.*"] }, 2);
    const verbs = ["send", "send", "receive", "receive", "receive", "flush", "confirm", "confirmed", "confirmed"];
    verbs.push("sendError", "requestToSend", "prepareToReceive", "deallocate");
    for (let seed = 1; seed <= 60; seed++) {
      const random = seededRandom(seed);
      const callers = [new Caller(domain), new Caller(domain, { replica: seed % 2 })];
      callers[1].ask({ verb: "register", program: "ORDERS" });
      const first = callers[0].allocate({ partnerLu: "EAST01", program: "ORDERS" });
      first("flush");
      const ends = [first, callers[1].accept("ORDERS")].map((issue) => ({ issue, last: { reply: () => ({}) } }));
      const ended = ({ last }) => last.reply()?.state === "ended";
      for (let step = 0; !ends.every(ended); step++) {
        const end = random.pick(ends);
        if (end.last.reply() && !ended(end)) {
          const verb = step > 300 ? "abend" : random.pick(verbs);
          end.last = end.issue.begin(verb, verb === "send" ? "data" : "", { confirm: random.chance(0.5) });
        }
        world.run(random.below(6));
        // One that waits for a partner that sends nothing is no fault. Two that wait for each other are.
        if (step > 600) expect.fail(`seed ${seed} is stuck: ${JSON.stringify(ends.map(({ last }) => last.reply()))}`);
      }
      for (const { stream } of callers) stream.destroy();
    }
    expect([...world.refusals, ...domain.logs.filter(({ level }) => level === "warn")]).toEqual([]);
  });
});

describe("inbound conversations", () => {
  test.for([0, 1, 2])("one that arrives at gateway %i finds the client at gateway 2", (replica) => {
    const { domain, world, call } = setUp({}, 3);
    const caller = new Caller(domain, { replica: 2 });
    caller.ask({ verb: "register", program: "ORDERS" });
    const far = call(replica, { credentials: { user: "BOB", password: "pw" } });
    const near = caller.accept("ORDERS");
    expect(near.characteristics).toMatchObject({ localLu: `NETA.EAST0${replica}`, user: "BOB", password: "pw" });
    expect([near("receive").text, near("receive").received]).toEqual(["order", "turn"]);
    near("send", "done");
    near("deallocate");
    world.until(() => far.over);
    expect(far.told).toEqual(["data done", "ended"]);
  });

  test("a gateway that has no port takes them too", () => {
    const { domain, call } = setUp({ nodes: ["east"] }, 2);
    const [gateway] = domain.gateways;
    const config = structuredClone(domain.config);
    config.nodes.push({ ...config.nodes[0], name: "west" });
    config.frontends[0].nodes = ["west"];
    gateway.apply(config);
    const caller = new Caller(domain, { replica: 1 });
    caller.ask({ verb: "register", program: "ORDERS" });
    call(0);
    expect(caller.accept("ORDERS")("receive").text).toBe("order");
  });

  test("clients at several gateways share them, and one that has gone gets none", () => {
    const { domain, call } = setUp({}, 3);
    const callers = [1, 2].map((replica) => new Caller(domain, { replica }));
    for (const caller of callers) caller.ask({ verb: "register", program: "ORDERS" });
    const accepts = (caller, count) =>
      Array.from({ length: count }, () => caller.begin({ verb: "accept", program: "ORDERS" }));
    const waiting = callers.map((caller) => accepts(caller, 4));
    const served = () => waiting.map((each) => each.filter(({ reply }) => reply()).length);
    for (let n = 0; n < 4; n++) call(0);
    expect(served()).toEqual([2, 2]);
    domain.gateways[1].unreachable = true;
    for (let n = 0; n < 2; n++) call(0);
    expect(served()).toEqual([2, 4]);
  });

  test("the partner is told to retry if nobody has registered, or accepts in time", () => {
    const { domain, world, call } = setUp({}, 2);
    expect(call(0).told).toEqual(["ended 084b6031"]);
    expect(call(0, { program: "OTHER" }).told).toEqual(["ended 10086021"]);
    const caller = new Caller(domain, { replica: 1 });
    expect(caller.ask({ verb: "register", program: "OTHER" }).error.message).toContain("not among");
    caller.ask({ verb: "register", program: "ORDERS" });
    const far = call(0);
    expect(world.until(() => far.over, 40_000)).toBeGreaterThan(29_000);
    expect(far.told).toEqual(["ended 084b6031"]);
    expect(domain.noted.map(({ reason }) => reason)).toEqual(["no-program", "no-program"]);
  });

  test("a client can reject the user, and an LU that is no partner never reaches it", () => {
    const { domain, world, call } = setUp();
    const caller = new Caller(domain);
    caller.ask({ verb: "register", program: "ORDERS" });
    const far = call(0);
    caller.accept("ORDERS")("rejectUser");
    world.until(() => far.over);
    expect(far.told).toEqual(["ended 080f6051"]);
    domain.apply(snaNode({ replicas: 1 }), server({ partners: ["NETB.*"] }));
    expect(call(0).told).toEqual(["ended 080f6051"]);
  });

  test("a drain waits for conversations, also those that were handed on, and sends idle clients away", () => {
    const { domain, world, call } = setUp({}, 2);
    const [idle, busy] = [new Caller(domain), new Caller(domain, { replica: 1 })];
    busy.ask({ verb: "register", program: "ORDERS" });
    call(0);
    const near = busy.accept("ORDERS");
    const left = () => domain.gateways.map(({ drain }) => drain.left);
    const drains = [0, 1].map((replica) => ({ replica, reason: "Rollout", since: 0 }));
    for (const { drain } of domain.gateways) drain.apply({ fleets: { east: { size: 2, drainSeconds: 600, drains } } });
    world.run(10_000);
    expect([idle.gone, busy.gone, left()]).toEqual([true, false, [1, 1]]);
    near("abend");
    world.run(3000);
    expect([busy.gone, left()]).toEqual([true, [0, 0]]);
  });

  test("a program belongs to one AppcServer", () => {
    const history = new DomainHistory({ secrets: () => ({ tests: TOKEN }) });
    history.apply(snaNode(), server(), appcServer({ programs: ["ORDERS"] }, "second"));
    expect(history.problems).toEqual({
      "AppcServer/second": expect.stringMatching(/program ORDERS.*AppcServer\/programs/),
    });
  });
});

describe("a client that is wrong harms no other", () => {
  const lengths = (header, data) =>
    Buffer.from([header, data].map((n) => n.toString(16).padStart(8, "0")).join(""), "hex");
  test.for([
    ["a wrong token", { token: "not-the-token" }, "", "no valid token or certificate"],
    ["a verb before hello", { greet: false }, encodeFrame({ id: 1, verb: "ping" }), "the first request must be hello"],
    ["another version", { greet: false }, encodeFrame({ id: 1, verb: "hello", version: 2 }), "speaks version 2"],
    ["data before hello", { greet: false }, lengths(2, 1), "the most is 0"],
    ["no hello", { greet: false }, "", "no hello came in 10 s"],
    ["a bad length", {}, lengths(2, 0x100001), "data has 1048577 bytes, and the most is 1048576"],
    ["a header that is not JSON", {}, Buffer.concat([lengths(6, 0), bytes("s3cret")]), "header is not JSON"],
    ["a stall within a frame", {}, lengths(20, 0), "sent no request for 45 s"],
  ])("%s", ([, options, sent, words]) => {
    const { domain, world, converse } = setUp();
    const good = new Caller(domain);
    const [near] = converse(good);
    const bad = new Caller(domain, options);
    bad.stream.write(Buffer.from(sent));
    for (let n = 0; n < 5; n++) {
      world.run(10_000);
      good.ask({ verb: "ping" });
    }
    expect([bad.gone, bad.replies.get(0).error.message]).toEqual([true, expect.stringContaining(words)]);
    expect(near("send", "still here").state).toBe("send");
    expect(JSON.stringify(domain.logs)).not.toMatch(/s3cret|not-the-token/);
  });

  test("one that stops reading is dropped, and its conversation abended", () => {
    const { domain, world, converse } = setUp();
    const caller = new Caller(domain);
    const [near, far] = converse(caller);
    near.begin("receive");
    caller.stream.pause(true);
    world.run(20);
    far.conversation.send(Buffer.alloc(100_000));
    far.conversation.prepareToReceive();
    world.until(() => far.over, 60_000);
    expect(domain.logs.at(-1).message).toBe("disconnected: the client read nothing for 45 s");
  });

  test("a revoked token ends its connection", () => {
    const { domain, world } = setUp();
    const tokens = [TOKEN];
    const caller = new Caller(domain, { tokens });
    tokens.pop();
    world.until(() => caller.gone, 5000);
    expect(caller.replies.get(0).error.code).toBe("CM_SECURITY_NOT_VALID");
  });
});
