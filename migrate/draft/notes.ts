// What an import tells its user. A note quotes keywords and names, and never a whole line, which may hold a password.
//
// Notes are of two ranks. Those that concern users, because a client gets more or less than it did, come first. Within each
// rank, the notes of one kind are one line, at the place of the first, with a count of the rest.
import { errorAt, type Finding, type Place } from "../../manifests/finding.ts";

/** A statement that would be carried over, but cannot be read. */
export class Unreadable extends Error {}

export interface Note extends Finding {
  /** The note is about what protects or serves users. */
  concernsUsers?: boolean;
}

/** The notes of one kind. */
interface Kind {
  place: Place;
  /** The message stands around the subjects, or around the first of them. */
  before: string;
  after: string;
  subjects: Set<string>;
  /** How many notes there were. Absent, the subjects are one list. */
  count?: number;
}

const SUBJECTS_SHOWN = 8;

export function someOf(names: Iterable<string>, most = SUBJECTS_SHOWN): string {
  const all = [...names];
  return all.slice(0, most).join(", ") + (all.length > most ? ` and ${all.length - most} more` : "");
}

function messageOf({ before, after, subjects, count }: Kind): string {
  if (count === undefined) return before + someOf(subjects, 4 * SUBJECTS_SHOWN) + after;
  const [first = "", ...others] = subjects;
  const named = others.length > 0 ? `: ${someOf(others)}` : "";
  return before + first + after + (count > 1 ? ` (and ${count - 1} more like it${named})` : "");
}

/** The warnings of one rank. */
export class FoldedNotes {
  readonly #kinds = new Map<string, Kind>();

  /** FoldedNotes with the same message are of one kind. */
  warn(place: Place, message: string): void {
    this.about(place, "", "", message);
  }

  /** A warning whose kind is all of it but its subject. */
  about(place: Place, before: string, subject: string, after: string, kind = `${before}\n${after}`): void {
    const notes = this.#kindOf(kind, { place, before, after, count: 0 });
    notes.subjects.add(subject);
    notes.count = (notes.count ?? 0) + 1;
  }

  /** Statements are of one kind if they start with the same word, and are left behind for the same reason. */
  notCarried(place: Place, what: string, why: string): void {
    this.about(place, "", what, `: not carried over: ${why}`, `${what.split(" ")[0]}\n\n${why}`);
  }

  /** Adds to a list that all warnings with these words around it share. */
  list(place: Place, before: string, items: Iterable<string>, after = ""): void {
    for (const item of items) this.#kindOf(`${before}\n\n\n${after}`, { place, before, after }).subjects.add(item);
  }

  protected findings(): Finding[] {
    return [...this.#kinds.values()].map((kind) => {
      const { file, line } = kind.place;
      return { severity: "warning", file, line, message: messageOf(kind) };
    });
  }

  #kindOf(key: string, first: Omit<Kind, "subjects">): Kind {
    const kind = this.#kinds.get(key) ?? { ...first, subjects: new Set() };
    this.#kinds.set(key, kind);
    return kind;
  }
}

class UsersNotes extends FoldedNotes {
  override findings(): Note[] {
    return super.findings().map((finding) => ({ ...finding, concernsUsers: true }));
  }
}

function faultOf(read: () => void): string | undefined {
  try {
    read();
    return undefined;
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return error.message;
  }
}

export class Notes extends FoldedNotes {
  /** For what protects or serves users, and is not as it was. */
  readonly users = new UsersNotes();
  readonly #errors: Finding[] = [];

  error({ file, line }: Place, message: string): void {
    this.#errors.push(errorAt({ file, line }, message));
  }

  /** Runs the reading of one statement, whose failure leaves the others to be read. */
  attempt(place: Place, what: string, read: () => void): void {
    const fault = faultOf(read);
    if (fault) this.error(place, `${what}: ${fault}`);
  }

  /** The same for a statement that no client depends on, whose failure is only a warning. */
  attemptOrPassOver(place: Place, what: string, read: () => void): void {
    const fault = faultOf(read);
    if (fault) this.notCarried(place, what, fault);
  }

  /** Every note by its rank, and then in the order of the files and of their lines. */
  all(files: string[]): Note[] {
    const rank = new Map(files.map((file, n) => [file, n]));
    const order = ({ file }: Finding) => rank.get(file) ?? files.length;
    return [this.#errors, this.users.findings(), this.findings()].flatMap((notes) =>
      notes.toSorted((a, b) => order(a) - order(b) || (a.line ?? 0) - (b.line ?? 0)),
    );
  }
}
