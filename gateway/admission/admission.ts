// Which LU a client gets, and at which gateway. Any service whose clients take LUs from pools asks here.
//
// A client passes three steps. Its resource's `Policy` says whether it may connect, and to which LUs. The `ClientCap`
// counts its sessions over the domain. Then an `LuSearch` asks this gateway's `Allocator`, and offers the client to the
// other gateways in turn. If none has an LU while a PU is moving or the fleet is growing, the `WaitLimit` lets the search
// start again for a while.
//
// An applicant that has not gone is answered exactly once: it is granted an LU here, joined to the gateway that has one,
// or refused. A gateway that is offered a client looks only at its own LUs, so an offer never goes round.

import type { Timers } from "../../io/timers.ts";
import type { DomainConfig } from "../../protocol/domain-config.ts";
import type { LuRefusal, LuRequest } from "../pools/lu-request.ts";
import type { Applicant, LuOffer } from "./applicant.ts";
import { ClientCap } from "./client-cap.ts";
import { poolsFor, tooManySessions } from "./decision.ts";
import type { AdmissionContext } from "./lu-search.ts";
import { LuSearch } from "./lu-search.ts";
import { WaitLimit } from "./wait-limit.ts";

const ASK_AGAIN_MS = 500;

export class Admission {
  readonly cap: ClientCap;
  readonly #waitLimit: WaitLimit;
  #config?: DomainConfig;

  constructor(
    private readonly timers: Timers,
    private readonly context: AdmissionContext,
  ) {
    this.cap = new ClientCap(timers, context.self, context.peers);
    this.#waitLimit = new WaitLimit(timers);
  }

  apply(config: DomainConfig): void {
    this.#config = config;
    this.cap.apply(config);
    this.#waitLimit.apply(config);
  }

  /** Finds the applicant an LU, or refuses it. It counts toward its client's cap from now, until `cap.discount`. */
  admit(applicant: Applicant, request: LuRequest): void {
    const { client, policy } = applicant;
    const search = () => this.#search(applicant, request, this.timers.now());
    // A client that is denied has nothing to count, and must not have anyone's connection tested.
    if (applicant.handedOn || !policy.grantFor(client)) {
      search();
      return;
    }
    const { name: key, nodes, access, takeover } = policy.listener;
    const most = access.maxSessionsPerClient;
    const probeSeconds = takeover.enabled ? takeover.timeoutSeconds : undefined;
    this.cap.check(applicant, { key, nodes, most, probeSeconds }, (allowed) => {
      if (allowed) search();
      else applicant.refuse(tooManySessions(client, most));
    });
  }

  /** Looks among this gateway's LUs for a client that another gateway offers. With no refusal, the applicant has one. */
  takeOffer(applicant: Applicant, offer: LuOffer, done: (refused?: LuRefusal) => void): void {
    const { client, request, overflow, lastResort } = offer;
    const { policy } = applicant;
    this.context.allocator.allocate({ policy, client, request, overflow, lastResort, applicant, done });
  }

  /** Searches until the wait limit. Each search has the latest configuration, since that says where a PU has gone. */
  #search(applicant: Applicant, request: LuRequest, askedAt: number): void {
    const { policy } = applicant;
    if (!this.#config || applicant.gone) return;
    const fail = (refused: LuRefusal) => {
      const grant = policy.grantFor(applicant.client);
      const pools = grant && !grant.nailed ? poolsFor(policy, grant, request) : [];
      if (this.timers.now() - askedAt >= this.#waitLimit.limitFor(refused, pools)) applicant.refuse(refused);
      else this.timers.create(() => this.#search(applicant, request, askedAt)).start(ASK_AGAIN_MS);
    };
    new LuSearch(this.context, this.#config, policy, applicant, request, fail).start();
  }
}
