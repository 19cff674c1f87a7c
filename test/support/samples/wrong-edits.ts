// Edits of the examples that are well formed, and that only a host with their definitions can refuse.
import { link, PER_REPLICA_PUS } from "./resources.ts";

const TELLERS = { name: "TELLERPU", nodeId: "05D30001", addresses: "1-20", luName: "TELLR{address:3}" };

/** Each row has what is wrong, the resource, its part of the spec, and what status must say. */
export const wrongEdits = (wrongHost) => [
  ["DLUS", "SnaNode/east", { dlur: { server: "NETA.VTAMB" } }, /spec\.dlur\.server: held back.*VTAMB.*sense \w{8}/],
  [
    "link host",
    "SnaNode/east",
    { links: [link("HOSTA", wrongHost)] },
    /spec\.links\[0\]\.enterpriseExtender\.host: held back.*link HOSTA did not come up/,
  ],
  [
    "node id of a pool",
    "LuPool/terms",
    { pus: [{ ...PER_REPLICA_PUS, nodeId: "05D29{replica:2}{pu:1}" }] },
    /spec\.pus\[0\]\.nodeId: held back.*08060000/,
  ],
  [
    "node id of a PU that exists once",
    "LuPool/tellers",
    { pus: [{ ...TELLERS, nodeId: "05D30009" }] },
    /spec\.pus\[0\]\.nodeId: held back.*05D30009.*08060000/,
  ],
  [
    "dynamic LU name",
    "LuPool/terms",
    { pus: [{ ...PER_REPLICA_PUS, luName: "U{replica:2}{pu:1}{address:3}" }] },
    /spec\.pus\[0\]\.luName: held back.*the host has T0\d+ at/,
  ],
  [
    "LU name",
    "LuPool/tellers",
    { pus: [{ ...TELLERS, luName: "TELER{address:3}" }] },
    /spec\.pus\[0\]\.luName: held back.*the host has TELLR001/,
  ],
];
