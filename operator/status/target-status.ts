// The status of a destination whose gateways each give a TargetsReport as their detail.

import { MAX_MESSAGE_LENGTH } from "../../crds/fields/resource.ts";
import {
  type TargetsSpec,
  type TargetsStatus,
  type TimeName,
  targetLabel,
  targetsReportSchema,
} from "../../crds/kinds/targets.ts";
import { ready, waiting } from "./conditions.ts";
import { sum } from "./counting.ts";
import { verdictOnReach } from "./host-reach.ts";
import type { Assessor } from "./served-status.ts";

export const assessTargets: Assessor = ({ spec }, details) => {
  const reports = details.flatMap(({ gateway, detail }) => {
    const { data } = targetsReportSchema.safeParse(detail);
    return data ? [{ gateway, ...data }] : [];
  });
  const wanted = new Map((spec as TargetsSpec).targets.map((target) => [targetLabel(target), target]));
  const targets = [...wanted].map(([label, { lu, mode }]): NonNullable<TargetsStatus["targets"]>[number] => {
    const views = reports.flatMap(({ gateway, targets }) =>
      targets.filter((each) => targetLabel(each) === label).map((each) => ({ gateway, ...each })),
    );
    const up = views.some(({ state }) => state === "up");
    const down = views.find(({ state }) => state === "down");
    const total = (field: "conversations" | "hits" | "failures") => sum(views, (view) => view[field]);
    const mean = (name: TimeName) => {
      const count = sum(views, ({ times }) => times[name].count);
      const totalMs = sum(views, ({ times }) => times[name].totalMs);
      return count > 0 && { [`${name}Ms`]: Math.round((10 * totalMs) / count) / 10 };
    };
    const message = down && `Gateway ${down.gateway.name}: ${label} is down: ${down.reason}`;
    return {
      lu,
      mode,
      state: up ? (down ? "Partial" : "Up") : down ? "Down" : "Unknown",
      ...(message && { message: message.slice(0, MAX_MESSAGE_LENGTH) }),
      ...{ conversations: total("conversations"), hits: total("hits"), failures: total("failures") },
      ...{ ...mean("allocate"), ...mean("host"), ...mean("turnaround") },
    };
  });
  const counts: TargetsStatus = {
    targetsUp: targets.filter(({ state }) => state === "Up").length,
    conversations: sum(targets, ({ conversations }) => conversations),
    queued: sum(reports, ({ queued }) => queued),
    targets,
  };

  const stranded = reports.find((report) => !report.targets.some(({ state }) => state === "up"));
  const shortfall = targets.find(({ message }) => message)?.message;
  if (!stranded)
    return { counts, verdict: verdictOnReach(details) ?? (shortfall ? ready("Degraded", shortfall) : undefined) };
  const why = stranded.targets.find(({ reason }) => reason)?.reason ?? "none has answered yet";
  const message = `Gateway ${stranded.gateway.name} can reach no target: ${why}`;
  return { counts, verdict: stranded.gateway.cutOff() ?? waiting("TargetsDown", message) };
};
