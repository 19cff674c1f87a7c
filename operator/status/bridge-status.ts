import { bridgeDetailSchema, bridgedLus, type Lu0BridgeSpec } from "../../crds/kinds/lu0-bridge.ts";
import { ready, type Verdict, waiting } from "./conditions.ts";
import { sum } from "./counting.ts";
import type { PoolAssessment } from "./pool-status.ts";
import type { Assessor } from "./served-status.ts";

/** Not ready if every device is an LU of a PU that the host does not serve, and degraded if some are. */
function verdictOnHost({ devices }: Lu0BridgeSpec, pools: PoolAssessment[]): Verdict | undefined {
  const faults = new Map<string | undefined, Verdict>();
  for (const { pus, holders, verdict } of pools) {
    for (const { name, active } of pus) {
      const unlinked = holders.find((gateway) => gateway.pus.has(name))?.unlinked();
      const fault = unlinked ?? (!active && verdict.state !== "ready" && verdict);
      if (fault) faults.set(name, fault);
    }
  }
  const affected = devices.flatMap(({ pu }) => faults.get(pu) ?? []);
  const [first] = affected;
  return first && (affected.length === devices.length ? first : ready("Degraded", first.message));
}

export const assessBridge: Assessor = (served, details, pools) => {
  const spec = served.spec as Lu0BridgeSpec;
  const reports = details.flatMap(({ detail }) => bridgeDetailSchema.safeParse(detail).data ?? []);
  const total = (field: "sockets" | "open" | "inSession") => sum(reports, (report) => report[field]);
  const counts = {
    sessions: total("sockets"),
    devices: bridgedLus(spec).length,
    devicesOpen: total("open"),
    devicesInSession: total("inSession"),
  };
  const trouble = reports.find((report) => report.trouble)?.trouble;
  const host = verdictOnHost(spec, pools);
  if (!spec.connect) return { counts, verdict: host };
  const connected = ready("Connected", "Every gateway that has a device is connected to the program");
  return { counts, verdict: trouble ? waiting("NotConnected", trouble) : (host ?? connected) };
};
