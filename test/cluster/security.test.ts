import { expect, test } from "vitest";
import { soon } from "./harness/domain.ts";
import { manualDomain } from "./harness/fixtures.ts";
import { MANUAL_NAMESPACE } from "./harness/manual.ts";

const domain = manualDomain();

const TOKEN = "/var/run/secrets/kubernetes.io/serviceaccount/token";
const LOOK_AROUND = `
const read = (pid, file) => fs.readFileSync(path.join("/proc", pid, file), "utf8");
const pid = fs.readdirSync("/proc").filter(Number).find((each) => read(each, "cmdline").split("\\0")[1] === "/app/bin/snafleet");
JSON.stringify({
  status: read(pid, "status"),
  root: read(pid, "mounts").split("\\n").find((line) => line.split(" ")[1] === "/"),
  token: fs.existsSync("${TOKEN}"),
})`;

test.each(["operator", "gateway", "simulator"])(
  "the %s runs as non-root, with a read-only root and no capabilities",
  async (component) => {
    const [pod] = await domain.pods(component);
    const seen = JSON.parse(await domain.kubectl("exec", pod.metadata.name, "--", "node", "--print", LOOK_AROUND));
    expect(seen.status).toMatch(/^Uid:\s+65532\s+65532\s/m);
    expect(seen.status).toMatch(/^CapBnd:\s+0+$/m);
    expect(seen.status).toMatch(/^NoNewPrivs:\s+1$/m);
    expect(seen.status).toMatch(/^Seccomp:\s+2$/m);
    expect(seen.root.split(" ")[3].split(",")).toContain("ro");
    expect(seen.token).toBe(component !== "simulator");
  },
);

test.each([
  ["yes", "patch secret/snafleet-domain"],
  ["no", "patch secret/another"],
  ["no", "delete configmap/another"],
  ["no", "list secrets --namespace=default"],
  ["no", "create pods"],
  ["no", "create pods --subresource=exec"],
  ["no", "patch snanodes"],
  ["no", "update lease/another"],
  ["no", "create rolebindings"],
  ["no", "list nodes"],
])("the operator's account gets %s for: %s", async (expected, request) => {
  const account = `--as=system:serviceaccount:${MANUAL_NAMESPACE}:snafleet-operator`;
  const answer = await domain.kubectl("auth", "can-i", ...request.split(" "), account).catch(({ stdout }) => stdout);
  expect(answer.trim()).toBe(expected);
});

test("the Role snafleet-editor edits the resources, and reads no Secret", async () => {
  await domain.kubectl("create", "rolebinding", "editor", "--role=snafleet-editor", "--user=editor");
  await soon(() =>
    domain.kubectl(
      "apply",
      "--filename=examples/lupool.yaml",
      "--server-side",
      "--force-conflicts",
      "--dry-run=server",
      "--as=editor",
    ),
  );
  await expect(domain.kubectl("get", "secret/snafleet-domain", "--as=editor")).rejects.toThrow("forbidden");
});

test("the domain's key is in no log, status, event or ConfigMap", async () => {
  const { key } = (await domain.get("secret/snafleet-domain")).data;
  const views = await Promise.all([
    domain.kubectl("logs", "--selector=app.kubernetes.io/name=snafleet", "--tail=-1", "--ignore-errors"),
    domain.kubectl("get", "snafleet,events,configmaps,pods", "--output=yaml"),
  ]);
  for (const text of views) {
    expect(text).toContain("east");
    expect(text).not.toContain(key);
    expect(text).not.toContain(atob(key));
  }
});
