// The writers turn drafts into manifests. This is what they share in one import: the names that are taken, the user's
// flags, and the placeholders.
//
// import.ts calls the writers in an order that lets the old configuration keep its names:
// 1. The PUs and LUs of every gateway claim the names and node ids that the source gives them.
// 2. Pools claim the names by which clients ask for them.
// 3. Each SnaNode is written, and then its pools, listeners and destinations. What has no name gets one only now.
//
// No SNA name or node id of a CP, PU, LU or pool is given out twice. What would clash is left out or renamed, with a
// note. A value that only the user can know becomes a placeholder that passes `validate`, and is marked as one.
import type { Place } from "../../manifests/finding.ts";
import type { Symbols } from "../../sna/vtamlst/symbols.ts";
import type { HostDefinitions } from "../draft/host.ts";
import type { Notes } from "../draft/notes.ts";
import { Remarked } from "./yaml.ts";

export interface ImportOptions {
  /** ADDRESS, or LINK=ADDRESS. */
  host?: { link?: string; address: string }[];
  dlswPeer?: string[];
  cpName?: string;
  nodeId?: string;
  dlurServer?: string;
  firstPort?: number;
  /** The values of the host's system symbols. */
  symbol?: Symbols;
}

/** Names that must be unique among themselves. */
export class Names {
  readonly #taken = new Set<string>();
  readonly #lastNumber = new Map<string, number>();

  has(name: string): boolean {
    return this.#taken.has(name);
  }

  /** Takes a name. Gives false if it was taken already. */
  claim(name: string): boolean {
    return !this.#taken.has(name) && this.#taken.add(name).has(name);
  }

  /** Takes the first that is free of `numbered(1)`, `numbered(2)` and so on. */
  first(numbered: (n: number) => string): string {
    let n = this.#lastNumber.get(numbered(1)) ?? 1;
    while (!this.claim(numbered(n))) n++;
    this.#lastNumber.set(numbered(1), n);
    return numbered(n);
  }

  /** A free SNA name that starts as this one does. */
  snaName(stem: string): string {
    return this.first((n) => (n === 1 ? stem.slice(0, 8) : stem.slice(0, 8 - `${n}`.length) + n));
  }

  /** A free name for a resource. */
  resourceName(text: string): string {
    const words = text.toLowerCase().match(/[a-z0-9]+/g) ?? [];
    const stem = (/^[a-z]/.test(words[0] ?? "") ? words : ["sna", ...words]).join("-").slice(0, 34).replace(/-$/, "");
    return this.first((n) => (n === 1 ? stem : `${stem}-${n}`));
  }
}

const SPARE_NODE_IDS = 0x05dff000;

export class ImportedDomain {
  /** The names of CPs, PUs, LUs and pools, which must all differ. */
  readonly snaNames = new Names();
  readonly nodeIds = new Names();
  readonly #resourceNames = new Map<string, Names>();
  /** The flags that have supplied something. */
  readonly used = new Set<unknown>();
  #ports = 0;

  constructor(
    readonly options: ImportOptions,
    readonly host: HostDefinitions,
    readonly notes: Notes,
  ) {}

  resourceName(kind: string, text: string): string {
    const names = this.#resourceNames.get(kind) ?? new Names();
    this.#resourceNames.set(kind, names);
    return names.resourceName(text);
  }

  spareNodeId(): string {
    return this.nodeIds.first((n) => (SPARE_NODE_IDS + n).toString(16).toUpperCase().padStart(8, "0"));
  }

  /** A listener's own port, unless --first-port numbers them. */
  port(own: number): number {
    return this.options.firstPort === undefined ? own : this.options.firstPort + this.#ports++;
  }

  /**
   * A value that passes `validate`, and is marked in the manifest and on standard error as one to replace. Placeholders of
   * one `kind` share a line there.
   */
  placeholder(value: string, place: Place, what: string, flag?: string, kind = `${what} ${flag}`): Remarked {
    const after = ` stands for ${what}${flag ? `. ${flag} supplies it` : ""}`;
    this.notes.about(place, "the placeholder ", value, after, `placeholder ${kind}`);
    return new Remarked(value, `PLACEHOLDER: ${what}`);
  }
}
