import { expect, onTestFinished, test, vi } from "vitest";
import { link } from "../../support/samples/resources.ts";
import { annotated, busyDomain, DEADLINE_MS, fleet } from "../../support/virtual/edited-examples.ts";

const EDIT = { node: { links: [link("HOSTA", "10.9.9.9")] }, tellers: { addresses: "2-20" } };

test.each(["links", "inventory", "downstream", "services"])(
  "a gateway whose %s cannot take a configuration runs the last one whole, and status says so",
  async (part) => {
    const { domain, users, expectService } = await busyDomain();
    const before = domain.footprint().gateways;
    const gateway = domain.gateways.get("east-0");
    domain.edit(...fleet({ node: EDIT.node }));
    const [{ id }] = domain.config.edits;
    const revision = gateway.report().revision;
    for (const each of domain.gateways.values()) {
      const { apply } = each[part];
      const spy = vi.spyOn(each[part], "apply").mockImplementationOnce((...args) => {
        apply.apply(each[part], args);
        throw new Error("out of luck");
      });
      onTestFinished(() => spy.mockRestore());
    }
    domain.edit(...annotated(fleet(EDIT), "east", { "snafleet.io/force": id }));
    await domain.pass(DEADLINE_MS + 2000);

    expect(gateway.report().revision).toBe(revision);
    expect(domain.readyOf("SnaNode/east")).toMatchObject({
      reason: "NotApplied",
      message: expect.stringContaining("out of luck"),
    });
    expect(domain.errors.splice(0)).toHaveLength(2);
    expect(domain.footprint().gateways).toEqual(before.map((each) => ({ ...each, trial: expect.anything() })));
    expect(users.filter(({ gone }) => gone)).toEqual([]);
    await expectService();
  },
);
