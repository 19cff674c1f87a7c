// The LUs of one type that one LuPool has on one PU, and the order in which the free ones are given out.
//
// A display and its own printer are one resource, since the host sends that display's printing there. While a client
// holds one of the two, the other is reserved: a request by pool gets it only from that client's address. A printer
// that several displays share reserves nothing, because it is meant to serve other desks.
import type { LaidOutLu, PoolLuType } from "../../crds/fields/lu-layout.ts";
import type { PoolConfig } from "../../protocol/domain-config.ts";
import type { DeviceType } from "../../protocol/pool-lus.ts";
import type { LuUse } from "../../protocol/usage-messages.ts";
import type { DependentLu } from "../../sna/dependent/dependent-lu.ts";
import type { PhysicalUnit } from "../../sna/dependent/physical-unit.ts";

/** The kinds of free LU, best first. Another model costs the host a new definition, and a failed LU may fail again. */
export const PREFERENCES = ["same model", "never used", "other model", "failed"] as const;
export type Preference = (typeof PREFERENCES)[number];

// The free lists' keys, besides model strings. Each has a space, which no model string has, so none can clash.
const NEVER_USED = "never used";
const ANY_MODEL = "any model";
const FAILED = "has failed";

const NONE: readonly PooledLu[] = [];

export interface Holder {
  /** The LU is no longer the holder's. */
  evict(reason: string): void;
  /** Ends the holder's connection if it does not answer in that time, and then calls back. */
  probe(timeoutMs: number, done: () => void): void;
}

export class PooledLu {
  holder?: Holder;
  /** Who has the LU. Its times are by the gateway's `Timers`. */
  use?: LuUse;
  /** Who had the LU until `releasedAt`. */
  lastUse?: LuUse;
  /** A display's printer. */
  partner?: PooledLu;
  /** A printer's displays. */
  displays?: PooledLu[];
  releasedAt = Number.NEGATIVE_INFINITY;
  failed = false;
  /** The free list that the LU is on. */
  list?: Set<PooledLu>;

  constructor(
    readonly lu: DependentLu,
    public group: LuGroup,
  ) {
    lu.observer = this;
  }

  /** The LU's printer and its displays. An LU of type Any may have both. */
  get paired(): readonly PooledLu[] {
    return this.partner ? [this.partner, ...(this.displays ?? NONE)] : (this.displays ?? NONE);
  }

  /** The other half of the LU's pair, if a client holds that and it is not shared. */
  get reservedBy(): PooledLu | undefined {
    const { partner, displays } = this;
    if (partner?.holder && partner.displays?.length === 1) return partner;
    return displays?.length === 1 && displays[0]?.holder ? displays[0] : undefined;
  }

  unpair(): void {
    this.partner = undefined;
    this.displays = undefined;
  }

  luChanged(): void {
    this.#refile();
  }

  take(holder: Holder, use?: LuUse): void {
    this.holder = holder;
    this.use = use;
    this.group.inUse++;
    this.#refile();
  }

  release(now: number): void {
    this.holder = undefined;
    this.lastUse = this.use;
    this.use = undefined;
    this.releasedAt = now;
    this.group.inUse--;
    this.lu.release();
    this.#refile();
  }

  #refile(): void {
    this.group.file(this);
    for (const other of this.paired) other.group.pairChanged(other);
  }
}

/** Joins one PU's displays to their printers, as `lus` lays them out. */
export function pairUp(members: PooledLu[], lus: LaidOutLu[]): void {
  if (!lus.some(({ printer }) => printer)) return;
  const byAddress = new Map(members.map((member) => [member.lu.address, member]));
  for (const lu of lus) {
    const [display, printer] = [byAddress.get(lu.address), byAddress.get(lu.printer ?? 0)];
    if (!display || !printer) continue;
    display.partner = printer;
    printer.displays = [...(printer.displays ?? NONE), display];
  }
  for (const member of members) member.group.pairChanged(member);
}

export interface Census {
  free: number;
  /** The LUs that would be free, but for their display or printer. */
  reserved: number;
  /** One of the LUs that no one holds and no one can have, to show why. */
  unusable?: PooledLu;
  /** When the count was made. With the PU's state in the next two fields, it tells whether the count still holds. */
  at: number;
  usable: boolean;
  takesReports: boolean;
}

export class LuGroup {
  readonly members = new Set<PooledLu>();
  inUse = 0;
  /** Set while the group retires: it is given out only when no other LU will do, or not at all. */
  retiring?: "last resort" | "closed";
  /** Each list is in order of release, so the LU that has rested longest is first. */
  readonly #free = new Map<string, Set<PooledLu>>();
  /** The LUs that no one holds, while someone holds their printer or one of their displays. */
  #besideHeld?: Set<PooledLu>;
  #census?: Census;
  #restingUntil = Number.NEGATIVE_INFINITY;

  constructor(
    readonly pool: PoolConfig,
    readonly pu: PhysicalUnit,
    /** A Partner is a printer that is reached only through its display. */
    private readonly role: PoolLuType | "Partner",
    /** The link that the group's PU depends on. */
    readonly link: string | undefined,
  ) {}

  get partners(): boolean {
    return this.role === "Partner";
  }

  get type(): PoolLuType {
    return this.role === "Partner" ? "Printer" : this.role;
  }

  takes(device: DeviceType): boolean {
    return this.type === device || this.type === "Any";
  }

  /** Marks the group as a last resort, unless it is closed already. */
  asLastResort(): this {
    this.retiring ??= "last resort";
    return this;
  }

  /** A closed group that takes over those of this one's LUs. */
  remnant(stays: (member: PooledLu) => boolean): LuGroup {
    const group = new LuGroup(this.pool, this.pu, this.role, this.link);
    group.retiring = "closed";
    for (const member of [...this.members].filter(stays)) {
      member.unpair();
      group.add(member);
    }
    return group;
  }

  add(member: PooledLu): void {
    member.group = this;
    member.lu.dynamic = this.pool.definition === "Dynamic";
    this.members.add(member);
    if (member.holder) this.inUse++;
    this.file(member);
  }

  /** Puts the LU on the free list that it belongs to, if any. */
  file(member: PooledLu): void {
    const { lu } = member;
    this.pairChanged(member);
    this.#restingUntil = Math.max(this.#restingUntil, member.releasedAt + this.pool.reuseDelaySeconds * 1000);
    member.list?.delete(member);
    member.list = undefined;
    if (member.holder || this.retiring === "closed" || (!lu.dynamic && !lu.active)) return;
    const model = lu.active ? ((lu.dynamic ? lu.model : undefined) ?? ANY_MODEL) : NEVER_USED;
    const key = member.failed && !lu.active ? FAILED : model;
    member.list = (this.#free.get(key) ?? new Set()).add(member);
    this.#free.set(key, member.list);
  }

  /** Notes that the LU's printer or one of its displays may have changed. The LU keeps its place in its free list. */
  pairChanged(member: PooledLu): void {
    this.#census = undefined;
    if (member.holder || !member.paired.some(({ holder }) => holder)) this.#besideHeld?.delete(member);
    else this.#besideHeld = (this.#besideHeld ?? new Set()).add(member);
  }

  /** Counts the free LUs. It gives the same object until something changes, so that a quiet group costs nothing. */
  census(now: number): Census {
    const [last, usable, { takesReports }] = [this.#census, this.pu.trouble === undefined, this.pu];
    if (last && last.at >= this.#restingUntil && last.usable === usable && last.takesReports === takesReports)
      return last;
    const census: Census = { free: 0, reserved: 0, unusable: undefined, at: now, usable, takesReports };
    for (const member of this.members) {
      if (usable && this.isOnOffer(member, now)) census[countsAsFree(member) ? "free" : "reserved"]++;
      else if (!census.unusable && !member.holder && this.whyUnusable(member) !== undefined) census.unusable = member;
    }
    this.#census = census;
    return census;
  }

  /** Why an LU that no one holds cannot be had now. */
  whyUnusable({ lu }: PooledLu): string | undefined {
    const { trouble, takesReports, definition } = this.pu;
    if (trouble) return `${trouble}`;
    if (this.retiring === "closed") return `LU ${lu.realName} is being redefined`;
    if (lu.active || (lu.dynamic && takesReports)) return undefined;
    if (lu.dynamic)
      return `the host offers no dynamic LUs on PU ${definition.name}: its definition needs LUGROUP and LUSEED`;
    return `the host has not activated LU ${lu.realName}, address ${lu.address} of PU ${definition.name}`;
  }

  pick(
    preference: Preference,
    model: string,
    now: number,
    allowed: (member: PooledLu) => boolean,
  ): PooledLu | undefined {
    if (this.inUse === this.members.size || this.pu.trouble) return undefined;
    for (const [key, list] of this.#free) {
      if (list.size === 0) this.#free.delete(key);
      else if (preferenceOf(key, model) === preference) {
        for (const member of list)
          if (this.isOnOffer(member, now) && !member.reservedBy && allowed(member)) return member;
      }
    }
    return undefined;
  }

  /** An LU whose printer or display the client at that address holds. */
  pickBeside(client: string, now: number, allowed: (member: PooledLu) => boolean): PooledLu | undefined {
    if (this.pu.trouble) return undefined;
    for (const member of this.#besideHeld ?? NONE) {
      const { reservedBy } = member;
      const isOwn = (reservedBy ? [reservedBy] : member.paired).some(({ use }) => use?.client === client);
      if (isOwn && this.isOnOffer(member, now) && allowed(member)) return member;
    }
    return undefined;
  }

  isOnOffer(member: PooledLu, now: number): boolean {
    const rested = now - member.releasedAt >= this.pool.reuseDelaySeconds * 1000;
    return member.list !== undefined && rested && (member.lu.active || this.pu.takesReports);
  }
}

/** A printer counts as free only with a display of its own, so that a pool with no display left shows as full. */
function countsAsFree({ reservedBy, displays, group }: PooledLu): boolean {
  return !reservedBy && (group.type !== "Printer" || !displays || displays.some(({ list }) => list));
}

function preferenceOf(key: string, model: string): Preference {
  if (key === model || key === ANY_MODEL) return "same model";
  return key === NEVER_USED ? "never used" : key === FAILED ? "failed" : "other model";
}
