// The domain on one screen.
import { useState } from "preact/hooks";
import { HISTORY_MS, HISTORY_PATH, type HistorySample, type Overview, SAMPLE_MS } from "../../admin/api.ts";
import { Chart } from "./chart.tsx";
import { call, usePoll } from "./client.ts";
import { EventsView } from "./events-view.tsx";
import { Bar, Card, count, Empty, plural, State, sum, Table, Time } from "./parts.tsx";
import { Topology } from "./topology.tsx";
import { WarningsNotice } from "./warnings.tsx";

const MAX_TROUBLES = 4;
const LATEST_EVENTS = 5;
const SPANS = [5, 15, 60];

/** Adds the latest samples to those known. Any manager may answer, since all take their samples at the same times. */
async function readHistory(known: HistorySample[] = []): Promise<HistorySample[]> {
  const { samples } = await call<{ samples: HistorySample[] }>(`${HISTORY_PATH}?since=${known.at(-1)?.time ?? 0}`);
  const all = [...known, ...samples];
  return all.filter(({ time }) => time > (all.at(-1)?.time ?? 0) - HISTORY_MS);
}

function Troubles({ overview: { resources, errors } }: { overview: Overview }) {
  const troubles = [
    ...errors.map((message) => ({ state: "down", subject: "Not applied", message })),
    ...resources
      .filter(({ state }) => state !== "up")
      .map(({ kind, name, state, message }) => ({ state, subject: `${kind}/${name}`, message })),
  ];
  if (troubles.length === 0) return null;
  return (
    <section
      class={`notice ${troubles.some(({ state }) => state === "down") ? "down" : "degraded"}`}
      aria-label="What is wrong"
    >
      {troubles.slice(0, MAX_TROUBLES).map(({ subject, message }) => (
        <p key={subject + message}>
          <b>{subject}</b> {message}
        </p>
      ))}
      <p class="muted">
        {troubles.length > MAX_TROUBLES && <a href="#resources">{troubles.length - MAX_TROUBLES} more. </a>}
        <code>snafleet doctor</code> names the first cause and its cure.
      </p>
    </section>
  );
}

function Figures({ overview: { gateways, pools, resources, managers } }: { overview: Overview }) {
  const share = (part: number, whole: number) => ({ value: part, of: whole, short: part < whole });
  const figures: Record<string, { value: number; of?: number; short?: boolean }> = {
    Sessions: { value: sum(gateways, ({ sessions }) => sessions) },
    "LUs free": { value: sum(pools, ({ free }) => free), of: sum(pools, ({ total }) => total) },
    "Gateways up": share(gateways.filter(({ state }) => state !== "down").length, gateways.length),
    "Resources ready": share(resources.filter(({ state }) => state !== "down").length, resources.length),
    [managers.quorum ? "Managers in quorum" : "Managers: no quorum"]: share(managers.inContact, managers.configured),
  };
  return (
    <dl class="figures">
      {Object.entries(figures).map(([name, { value, of, short }]) => (
        <div key={name} class={short ? "card short" : "card"}>
          <dt>{name}</dt>
          <dd>
            {count(value)}
            {of !== undefined && <small> of {count(of)}</small>}
          </dd>
        </div>
      ))}
    </dl>
  );
}

function Pools({ overview: { pools } }: { overview: Overview }) {
  if (pools.length === 0) return <Empty>There is no LuPool.</Empty>;
  return (
    <Table label="pools" headings={["Pool", "Use", "In use", "Free", "Unavailable"]}>
      {pools.map(({ name, total, inUse, free }) => (
        <tr key={name}>
          <th scope="row">{name}</th>
          <td class="wide">
            <Bar percent={inUse && (100 * inUse) / (inUse + free)} />
          </td>
          <td>{count(inUse)}</td>
          <td>{count(free)}</td>
          <td>{count(total - inUse - free)}</td>
        </tr>
      ))}
    </Table>
  );
}

function Standbys({ overview: { standbys } }: { overview: Overview }) {
  if (standbys.length === 0) return <Empty>There is no HotStandby.</Empty>;
  return (
    <ul class="standbys">
      {standbys.map(({ name, state, reason, critical, backup, pus, pusCovered, latest }) => (
        <li key={name}>
          <p>
            <State state={state}>
              <b>{name}</b>
            </State>{" "}
            <span class="muted">{reason}</span>
          </p>
          <p>
            <span class="chip">{backup === critical ? `within ${critical}` : `${backup} backs up ${critical}`}</span>
            {pus.map(({ name, gateway, home }) => (
              <span key={name} class={home ? "chip degraded" : "chip"}>
                {`${name} on ${gateway}${home ? `, away from ${home}` : ""}`}
              </span>
            ))}
            {pusCovered > pus.length && <small>and {plural(pusCovered - pus.length, "more PU")}</small>}
          </p>
          {latest && (
            <p class="muted">
              <Time of={latest.time} /> {latest.story}
            </p>
          )}
        </li>
      ))}
    </ul>
  );
}

export function HomeView({ overview }: { overview: Overview }) {
  const { value: samples = [] } = usePoll("", readHistory, SAMPLE_MS / 2);
  const [minutes, setMinutes] = useState(SPANS[0] ?? 0);
  const span = (
    <select
      aria-label="Time span of the charts"
      value={minutes}
      onChange={(event) => setMinutes(Number(event.currentTarget.value))}
    >
      {SPANS.map((each) => (
        <option key={each} value={each}>
          Last {each} minutes
        </option>
      ))}
    </select>
  );
  return (
    <>
      <Troubles overview={overview} />
      <WarningsNotice overview={overview} />
      <Figures overview={overview} />
      <Card title="Topology">
        <Topology overview={overview} />
      </Card>
      <div class="pair">
        <Card title="LUs in use, by pool">
          <Chart samples={samples} field="inUse" minutes={minutes} />
        </Card>
        <Card title="Load, by gateway" aside={span}>
          <Chart samples={samples} field="load" minutes={minutes} unit="%" />
        </Card>
        <Card title="Pools">
          <Pools overview={overview} />
        </Card>
        <Card title="Hot standby">
          <Standbys overview={overview} />
        </Card>
      </div>
      <EventsView most={LATEST_EVENTS} />
    </>
  );
}
