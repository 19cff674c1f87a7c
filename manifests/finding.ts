import { type FieldError, type FieldPath, formatPath } from "../crds/kinds/kinds.ts";
import { printable } from "../io/text.ts";

export interface Place {
  file: string;
  line?: number;
  column?: number;
}

/** Something wrong with a manifest, and where. */
export interface Finding extends Place {
  severity: "error" | "warning";
  /** As in "LuPool/terms". */
  resource?: string;
  field?: string;
  message: string;
  /** A warning has the name of its check, by which an annotation can silence it, and says what to do. */
  check?: string;
  cure?: string;
  refusesUsers?: boolean;
}

/** Says where in its file a resource's fields are written. */
export interface Locator {
  key?: string;
  /** The field's place, or that of the nearest field above it that is written down. */
  locate(path: FieldPath): Place;
}

export const errorAt = (place: Place, message: string): Finding => ({ severity: "error", ...place, message });

export function fieldFinding(source: Locator, { path, message }: FieldError): Finding {
  return { ...errorAt(source.locate(path), message), resource: source.key, field: formatPath(path) || undefined };
}

export const isError = (finding: Finding) => finding.severity === "error";

export const formatPlace = ({ file, line, column }: Place) => [file, line, column].filter(Boolean).join(":");

export function formatFinding(finding: Finding): string {
  const { severity, resource, field, message, cure, check } = finding;
  const text = [formatPlace(finding), severity, resource, field, message].filter(Boolean).join(": ");
  return printable(check ? `${text}. ${cure} [${check}]` : text);
}
