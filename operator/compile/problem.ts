import { type FieldError, type FieldPath, formatPath } from "../../crds/kinds/kinds.ts";

/** Why a resource, or its latest edit, is not wholly in force. */
export interface Problem extends FieldError {
  reason: "Invalid" | "Conflict" | "MissingReference" | "TooLarge" | "Trying" | "HeldBack";
  /** The resource that is absent, or that holds what this one wants, as in "LuPool/terms". */
  other?: string;
}

export const problem = (reason: Problem["reason"], path: FieldPath, message: string, other?: string): Problem => ({
  reason,
  path,
  message,
  ...(other && { other }),
});

export const describeProblem = ({ path, message }: FieldError) =>
  path.length > 0 ? `${formatPath(path)}: ${message}` : message;
