// The lint pass's warnings: a notice for the home view, and a table for the view of resources.
import type { Overview } from "../../admin/api.ts";
import { Card, plural, State, Table } from "./parts.tsx";

const MAX_IN_NOTICE = 3;
const MAX_ROWS = 200;

const warningsOf = ({ resources }: Overview) =>
  resources
    .flatMap(({ kind, name, warnings = [] }) => warnings.map((each) => ({ ...each, resource: `${kind}/${name}` })))
    .map((each) => ({ ...each, key: each.resource + each.field + each.message }))
    .sort((a, b) => Number(b.refusesUsers ?? 0) - Number(a.refusesUsers ?? 0));

export function WarningsNotice({ overview }: { overview: Overview }) {
  const warnings = warningsOf(overview);
  if (warnings.length === 0) return null;
  return (
    <section class={`notice ${warnings[0]?.refusesUsers ? "down" : "degraded"}`} aria-label="Warnings">
      {warnings.slice(0, MAX_IN_NOTICE).map(({ key, resource, field, message }) => (
        <p key={key}>
          <b>{resource}</b> <code>{field}</code> {message}
        </p>
      ))}
      <p class="muted">
        <a href="#resources">{plural(warnings.length, "warning")}, with what to do</a>
      </p>
    </section>
  );
}

export function WarningsCard({ overview }: { overview: Overview }) {
  const warnings = warningsOf(overview);
  if (warnings.length === 0) return null;
  const aside = warnings.length > MAX_ROWS && (
    <small>
      The first {MAX_ROWS} of {warnings.length}
    </small>
  );
  return (
    <Card title="Warnings" aside={aside}>
      <Table label="warnings" headings={["Resource", "Check", "What looks wrong", "What to do"]}>
        {warnings.slice(0, MAX_ROWS).map(({ key, resource, check, field, message, cure, refusesUsers }) => (
          <tr key={key}>
            <th scope="row">{resource}</th>
            <td>
              <State state={refusesUsers ? "down" : "degraded"}>{check}</State>
            </td>
            <td class="prose">
              <code>{field}</code> {message}
            </td>
            <td class="prose">{cure}</td>
          </tr>
        ))}
      </Table>
    </Card>
  );
}
