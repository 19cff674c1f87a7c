// The new names of dynamic LUs. A host names such an LU only as it defines it, by our report or by its own LUSEED. So one
// free LU of the running PU is defined under its new name, and given back. Its next client has it defined anew.

import type { Timers } from "../../io/timers.ts";
import type { PooledLu } from "../pools/lu-group.ts";
import type { PuShare } from "../pools/shares.ts";

const MODELS = { Display: "3278S2E", Any: "3278S2E", Printer: "3287S1" };

export class NameProbe {
  isOver = false;
  /** The host's answer, if that is a no. */
  refusal?: string;

  /** `members` are the running PU's LUs. With none free that the edit renames, there is nothing to ask. */
  constructor(share: PuShare, members: PooledLu[], timers: Timers) {
    const names = new Map(share.lus.map((lu) => [lu.address, share.nameOf(lu)]));
    const renamed = members.filter(({ lu }) => lu.dynamic && (names.get(lu.address) ?? lu.name) !== lu.name);
    const member = renamed.findLast(({ list, reservedBy }) => list && !reservedBy);
    if (!member) {
      this.isOver = true;
      return;
    }
    const { lu, group, lastUse } = member;
    const name = names.get(lu.address);
    // Only with a model that the host has taken before can a refusal be put down to the name.
    const known = [...group.members].find((each) => each.lu.active && each.lu.model)?.lu.model;
    const end = () => {
      if (this.isOver) return;
      this.isOver = true;
      member.release(timers.now());
      member.lastUse = lastUse;
    };
    member.take({ evict: end, probe: (_, done) => done() });
    lu.claim({
      model: known ?? MODELS[group.type],
      name,
      ready: (failure) => {
        const where = `address ${lu.address} of PU ${share.definition.name}`;
        if (failure?.sense && known) this.refusal = `LU ${name} was not defined at ${where}: ${failure}`;
        // A name that the host never had is no worse than the last.
        else if (!failure && lu.hostName === lu.name) this.refusal = `the host has ${lu.name} at ${where}, not ${name}`;
        end();
      },
    });
  }
}
