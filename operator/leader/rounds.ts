// The table of the leader's rounds. leader.ts says what a round is, and who runs it.
import { z } from "zod";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import { DeletionController } from "../deletions/deletion-controller.ts";
import { type EditContext, EditController } from "../edits/edit-controller.ts";
import { drainOrderSchema } from "../fleet/drain-order.ts";
import { type FleetContext, FleetController } from "../fleet/fleet-controller.ts";
import { type StandbyContext, StandbyController } from "../standby/standby-controller.ts";
import { standbyOrderSchema } from "../standby/standby-orders.ts";

/** All that the rounds know of the world. The cluster, standalone mode and each simulation supply one. */
export interface LeaderContext extends StandbyContext, FleetContext, EditContext {}

/** A round's controller. It lasts as long as one manager leads, and may remember what its earlier runs saw. */
export interface RoundController<Taken> {
  round(): Promise<void>;
  /** Records the order, and gives sentences that say what will come of it. Throws if the order cannot be carried out. */
  order?(order: Taken): Promise<string[]>;
}

export interface Round<Orders extends z.ZodType = z.ZodType> {
  /** In a cluster, the least time from the end of one run to the start of the next. */
  spacingMs: number;
  /** Whether a domain has any work for the round. A cluster stops running the round while it has none. */
  isNeeded(config: DomainConfig): boolean;
  /** The round judges pods against their StatefulSet, so a cluster's leader must first have written that itself. */
  afterReconcile: boolean;
  /** The orders that the controller takes: `z.never()` if there are none. No two rounds may take the same order. */
  orders: Orders;
  create(context: LeaderContext): RoundController<z.infer<Orders>>;
}

/** Checks that a row's controller takes the orders of the row's schema. */
const round = <Orders extends z.ZodType>(row: Round<Orders>) => row;

/** A row's name is also its `queue` label in the operator's metrics. */
export const ROUNDS = {
  standby: round({
    spacingMs: 250,
    isNeeded: ({ standbys }) => standbys !== undefined,
    afterReconcile: false,
    orders: standbyOrderSchema,
    create: (context) => new StandbyController(context),
  }),
  fleet: round({
    spacingMs: 500,
    isNeeded: ({ nodes }) => nodes.length > 0,
    afterReconcile: true,
    orders: drainOrderSchema,
    create: (context) => new FleetController(context),
  }),
  deletion: round({
    spacingMs: 1000,
    isNeeded: ({ deletions }) => deletions !== undefined,
    afterReconcile: true,
    orders: z.never(),
    create: (context) => new DeletionController(context),
  }),
  edits: round({
    spacingMs: 250,
    isNeeded: ({ edits, redefined }) => edits !== undefined || redefined !== undefined,
    afterReconcile: true,
    orders: z.never(),
    create: (context) => new EditController(context),
  }),
};

export const orderSchema = z.union(Object.values(ROUNDS).map(({ orders }) => orders));

/** What a person can ask of the leader. */
export type Order = z.infer<typeof orderSchema>;
