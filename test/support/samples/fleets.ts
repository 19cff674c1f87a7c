// Domains for simulations of whole fleets. Each gateway has six LUs of TERMS, and two PUs exist once.
import { ATM_PU, hotStandby, luPool, PER_REPLICA_PUS, snaNode, tn3270Server } from "./resources.ts";

export const DEADLINE_MS = 30_000;

const quick = { reuseDelaySeconds: 0 };
const drain = { deadlineSeconds: DEADLINE_MS / 1000 };
const POOLS = [
  luPool("terms", { ...PER_REPLICA_PUS, count: 1, addresses: "1-6" }, quick),
  luPool("tellers", { addresses: "1-3" }, quick),
  luPool("atms", { ...ATM_PU, addresses: "1-3" }, quick),
];
const listener = { pools: ["terms", "tellers", "atms"], defaultDisplayPool: "terms" };

export const oneFleet = (spec = {}) => [snaNode({ drain, ...spec }), ...POOLS, tn3270Server(listener)];

/** East and west share the listener and the pool TERMS, and west backs the tellers up. */
export function twoFleets(east = {}, west = east) {
  const pus = {
    name: "WPU{replica:2}",
    nodeId: "05D600{replica:2}",
    addresses: "1-6",
    luName: "W{replica:2}{address:3}",
  };
  return [
    snaNode({ drain, ...east }),
    snaNode({ drain, cpName: "WEST{replica:2}", nodeId: "05D500{replica:2}", ...west }, "west"),
    ...POOLS,
    luPool("west-terms", pus, { ...quick, node: "west", poolName: "TERMS" }),
    tn3270Server({ ...listener, nodes: ["east", "west"], pools: [...listener.pools, "west-terms"] }),
    hotStandby({ backup: "west", failback: "Automatic" }),
  ];
}

export const poolUsers = (count) => Array(count).fill(undefined);
