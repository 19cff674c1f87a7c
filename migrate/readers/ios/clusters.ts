// The clusters of a Cisco pool. A layout such as 4s1p has places for screens (s), for printers (p), and for either (a).
import type { LuType } from "../../draft/drafts.ts";

const TYPES: Record<string, LuType> = { S: "Display", P: "Printer", A: "Any" };

/**
 * Each place of a cluster, written as "SSP", with the place of its printer. ASSOCIATE gave a screen any printer of its cluster,
 * and a display has only one, so the screens share the printers out in order. With no `p`, the `a` places are the printers.
 */
export function placesIn(cluster: string): { type: LuType; printer?: number }[] {
  const at = (letters: string) => [...cluster].flatMap((letter, n) => (letters.includes(letter) ? n : []));
  const printers = cluster.includes("P") ? at("P") : cluster.includes("S") ? at("A") : at("A").slice(1).slice(-1);
  const displays = at("SA").filter((n) => !printers.includes(n));
  const share = Math.min(1, printers.length / displays.length);
  return [...cluster].map((letter, n) => ({
    type: TYPES[letter] ?? "Any",
    printer: displays.includes(n) ? printers[Math.floor(displays.indexOf(n) * share)] : undefined,
  }));
}
