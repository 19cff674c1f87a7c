// The oldest Kubernetes that the chart admits, and the last to count the cost of a rule as that one does.
import { afterAll, beforeAll, describe } from "vitest";
import { admissionTests } from "./admission.ts";
import { ApiServer, NEEDS_CONDA } from "./api-server.ts";
import { chartTests } from "./chart.ts";
import { childrenTests } from "./children.ts";
import { olderCrdTests } from "./older-crds.ts";

describe.each(["1.29.4", "1.33.4"])("Kubernetes %s", NEEDS_CONDA, (version) => {
  const server = new ApiServer();
  beforeAll(() => server.start(version));
  afterAll(() => server.stop());

  describe("admission", () => admissionTests(server));
  describe("children", () => childrenTests(server));
  describe("older CRDs", () => olderCrdTests(server));
  describe("chart", () => chartTests(server, version));
});
