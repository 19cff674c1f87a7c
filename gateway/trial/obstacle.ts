// What the steps of a trial are given, and what they answer.
import type { GatewayId } from "../../protocol/placement.ts";
import type { AppnNode } from "../../sna/appn/node.ts";
import type { Dlur } from "../../sna/dependent/dlur.ts";
import type { Fencing } from "../lifecycle/fencing.ts";
import type { ImplicitLinks } from "../links/implicit-links.ts";
import type { Links } from "../links/links.ts";
import type { Inventory } from "../pools/inventory.ts";

export interface TrialParts {
  self: GatewayId;
  node: AppnNode;
  dlur: Dlur;
  links: Links;
  implicitLinks: ImplicitLinks;
  inventory: Inventory;
  fencing: Fencing;
}

/** What the edits on trial are about, as tags. */
export interface Subjects {
  edited: Set<string>;
  /** What an earlier trial of them failed at. */
  refused: Set<string>;
}

/** Why a trial has not passed yet. */
export interface Obstacle {
  /** What may be the cause, likeliest first. */
  tags: string[];
  answer: string;
  /** The answer is a no, and not merely a wait. */
  refused?: boolean;
}
