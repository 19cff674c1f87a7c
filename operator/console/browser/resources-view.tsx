// A table for each kind. The manager supplies the columns, so a new kind needs nothing here.
import type { Overview } from "../../admin/api.ts";
import { Card, Empty, State, Table } from "./parts.tsx";
import { WarningsCard } from "./warnings.tsx";

export function ResourcesView({ overview }: { overview: Overview }) {
  const { resources } = overview;
  if (resources.length === 0) return <Empty>The domain has no resources.</Empty>;
  return (
    <>
      <WarningsCard overview={overview} />
      {[...Map.groupBy(resources, ({ kind }) => kind)].map(([kind, ofKind]) => (
        <Card key={kind} title={kind}>
          <Table
            label={kind}
            headings={[
              "Name",
              "State",
              ...(ofKind[0]?.facts ?? []).map(({ name }) => name.replaceAll("-", " ")),
              "Why",
            ]}
          >
            {ofKind.map(({ name, state, reason, message, facts }) => (
              <tr key={name}>
                <th scope="row">{name}</th>
                <td>
                  <State state={state}>{state === "down" ? "Not ready" : "Ready"}</State>
                </td>
                {facts.map((fact) => (
                  <td key={fact.name}>{fact.value}</td>
                ))}
                <td class="prose">
                  {reason && <span class="chip">{reason}</span>}
                  <span class="muted">{message}</span>
                </td>
              </tr>
            ))}
          </Table>
        </Card>
      ))}
    </>
  );
}
