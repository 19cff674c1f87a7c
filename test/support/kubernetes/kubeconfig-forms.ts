// The ways in which users tell kubectl where to go and who they are. Each form is given the mock clusters' addresses.
// It has `files`, of which `config` is the kubeconfig unless `env` says otherwise, and `args`. `calls` is what makes the
// form worth testing, and must be true of kubectl's call. A form with no `calls` is one that kubectl refuses.
import { CERTIFICATES, PROXIED_HOST } from "./mock-clusters.ts";

const { server: SERVER, named: NAMED, carol: CAROL, dave: DAVE } = CERTIFICATES;
const TRUST = { "certificate-authority-data": btoa(SERVER.cert) };
const CAROLS = { "client-certificate-data": btoa(CAROL.cert), "client-key-data": btoa(CAROL.key) };

export function kubeconfig(server, { name = "lab", user = { token: "ta" }, cluster = TRUST, ...context } = {}) {
  return JSON.stringify({
    apiVersion: "v1",
    kind: "Config",
    clusters: [{ name, cluster: { server, ...cluster } }],
    users: [{ name: "admin", user }],
    contexts: [{ name, context: { cluster: name, user: "admin", namespace: "bank", ...context } }],
    "current-context": name,
  });
}

const one = (server, settings, files) => ({ files: { config: kubeconfig(server, settings), ...files } });
const two = ({ a, b }, KUBECONFIG = "a:b") => ({
  files: { a: kubeconfig(a), b: kubeconfig(b, { name: "prod", user: { token: "tb" }, namespace: "shop" }) },
  env: { KUBECONFIG },
});
const proxied = (url) => url.replace("127.0.0.1", PROXIED_HOST);
const behindProxy = ({ a, proxy }, env) => ({ ...one(proxied(a)), env: { HTTPS_PROXY: proxy, ...env } });

/** A credential plugin in Node, which runs `script` and gives `status`. `info` is KUBERNETES_EXEC_INFO. */
function withPlugin(server, status, { script = "", ...exec } = {}) {
  const apiVersion = "client.authentication.k8s.io/v1";
  const program = `#!${process.execPath}
    const info = JSON.parse(process.env.KUBERNETES_EXEC_INFO);
    ${script};
    console.log(JSON.stringify({ apiVersion: info.apiVersion, kind: "ExecCredential", status: ${status} }));`;
  const user = { exec: { apiVersion, command: "./bin/sign-in", interactiveMode: "IfAvailable", ...exec } };
  return {
    files: { "team/config": kubeconfig(server, { user }), "team/bin/sign-in": program },
    env: { KUBECONFIG: "team/config" },
  };
}

function inPod({ a }, env) {
  const files = { "account/token": "tp", "account/ca.crt": SERVER.cert, "account/namespace": "tools" };
  const service = { KUBERNETES_SERVICE_HOST: "127.0.0.1", KUBERNETES_SERVICE_PORT: new URL(a).port };
  return { files, env: { KUBECONFIG: "", ...service, ...env }, inPod: true };
}

const bearer = (token) => ({ authorization: `Bearer ${token}` });
const TYPED = 'const typed = require("node:fs").readFileSync(0, "utf8").trim()';

export const FORMS = {
  // Which files
  "~/.kube/config": ({ a }) => ({
    files: { ".kube/config": kubeconfig(a) },
    env: { KUBECONFIG: "" },
    calls: { server: "a", namespace: "bank", ...bearer("ta") },
  }),
  "two files": (at) => ({ ...two(at), calls: { server: "a", namespace: "bank" } }),
  "two files with a user admin": (at) => ({
    ...two(at),
    args: ["--context", "prod"],
    calls: { server: "b", namespace: "shop", ...bearer("ta") },
  }),
  "a missing, an empty and a repeated file in the list": (at) => ({
    files: { ...two(at).files, empty: "" },
    env: { KUBECONFIG: "absent::empty:b:a:b" },
    calls: { server: "b", ...bearer("tb") },
  }),
  "a file that has only the current context": (at) => ({
    files: { ...two(at).files, current: "current-context: prod\n" },
    env: { KUBECONFIG: "current:a:b" },
    calls: { server: "b" },
  }),
  "--kubeconfig, which is not merged": (at) => ({ ...two(at), args: ["--kubeconfig=b"], calls: bearer("tb") }),
  "a --kubeconfig that is missing": (at) => ({ ...two(at), args: ["--kubeconfig=absent"] }),
  "a broken file in the list": (at) => ({ ...two(at), files: { ...two(at).files, a: "users: [{token: hunter2" } }),

  // Which context
  "a context that is missing": (at) => ({ ...two(at), args: ["--context=nosuch"] }),
  "a context with no namespace": ({ a }) => ({ ...one(a, { namespace: undefined }), calls: { namespace: "default" } }),
  "--cluster and -n=": (at) => ({
    ...two(at),
    args: ["--cluster=prod", "-n=vault"],
    calls: { server: "b", namespace: "vault" },
  }),
  "--user": ({ a }) => ({
    files: { a: kubeconfig(a), users: "users:\n- name: audit\n  user: {token: tc}\n" },
    env: { KUBECONFIG: "a:users" },
    args: ["--user", "audit"],
    calls: bearer("tc"),
  }),
  "a --user that is missing": ({ a }) => ({ ...one(a), args: ["--user=nosuch"] }),

  // Which server
  "--server and --token with no kubeconfig": ({ b }) => ({
    args: ["-s", b, "--token=tf", "--insecure-skip-tls-verify=true"],
    calls: { server: "b", namespace: "default", ...bearer("tf") },
  }),
  "a server with a path": ({ a }) => ({ ...one(`${a}/k8s/clusters/c-1`), calls: { prefix: "/k8s/clusters/c-1" } }),
  "an http server, which gets no credentials": ({ plain }) => ({
    ...one(plain, { cluster: {} }),
    args: ["--token=tf", "--as=vera"],
    calls: { server: "plain", "impersonate-user": "vera" },
  }),
  "a server with no scheme": ({ plain }) => ({
    ...one(new URL(plain).host, { cluster: {} }),
    calls: { server: "plain" },
  }),
  "tls-server-name": ({ named }) => ({
    ...one(
      named,
      { cluster: { "certificate-authority": "ca", "tls-server-name": "api.bank.test" } },
      { ca: NAMED.cert },
    ),
    calls: { server: "named", serverName: "api.bank.test" },
  }),
  "--tls-server-name and --certificate-authority": ({ named }) => ({
    ...one(named, {}, { ca: NAMED.cert }),
    args: ["--tls-server-name=api.bank.test", "--certificate-authority=ca"],
    calls: { server: "named" },
  }),
  "a certificate that is not trusted": ({ named }) => one(named),
  "429 with Retry-After": ({ busy }) => ({ ...one(busy), calls: { server: "busy" } }),

  // Which proxy
  HTTPS_PROXY: (at) => ({ ...behindProxy(at), calls: { server: "a", proxied: true } }),
  "https_proxy with no scheme, and NO_PROXY for another port": (at) => ({
    ...behindProxy(at, { HTTPS_PROXY: "", https_proxy: new URL(at.proxy).host, NO_PROXY: `${PROXIED_HOST}:1` }),
    calls: { proxied: true },
  }),
  "NO_PROXY with a network": (at) => ({
    ...behindProxy(at, { no_proxy: `.bank.test, ${PROXIED_HOST}/8` }),
    calls: { proxied: false },
  }),
  "HTTPS_PROXY and a server on loopback": ({ a, proxy }) => ({
    ...one(a),
    env: { HTTPS_PROXY: proxy },
    calls: { proxied: false },
  }),
  "proxy-url, whatever NO_PROXY says": ({ a, proxy }) => ({
    ...one(a, { cluster: { ...TRUST, "proxy-url": proxy } }),
    env: { NO_PROXY: "*" },
    calls: { proxied: true },
  }),

  // Who
  "tokenFile, from the kubeconfig's folder": ({ a }) => ({
    files: { "team/config": kubeconfig(a, { user: { tokenFile: "token" } }), "team/token": "tt\n", token: "wrong" },
    env: { KUBECONFIG: "team/config" },
    calls: bearer("tt"),
  }),
  "a client certificate": ({ a }) => ({ ...one(a, { user: CAROLS }), calls: { certificate: "carol" } }),
  "--client-certificate": ({ a }) => ({
    ...one(a, { user: { "client-certificate": "lost.crt", "client-key": "lost.key" } }, DAVE),
    args: ["--client-certificate=cert", "--client-key=key"],
    calls: { certificate: "dave" },
  }),
  "--password": ({ a }) => ({
    ...one(a, { user: { username: "ada", password: "old" } }),
    args: ["--password=new"],
    calls: { authorization: `Basic ${btoa("ada:new")}` },
  }),
  "as, as-uid, as-groups and as-user-extra": ({ a }) => ({
    ...one(a, {
      user: { ...CAROLS, as: "vera", "as-uid": "7", "as-groups": ["x", "y"], "as-user-extra": { "a.b/c": ["d"] } },
    }),
    calls: { "impersonate-uid": "7", "impersonate-group": "x,y", "impersonate-extra-a.b%2fc": "d" },
  }),
  "--as, --as-uid and --as-group": ({ a }) => ({
    ...one(a, { user: { token: "ta", as: "vera", "as-groups": ["x"] } }),
    args: ["--as", "ada", "--as-uid=8", "--as-group=p", "--as-group=q"],
    calls: { "impersonate-user": "ada", "impersonate-uid": "8", "impersonate-group": "p,q" },
  }),
  "--as-group with no --as": ({ a }) => ({ ...one(a), args: ["--as-group=p"] }),

  // Credential plugins
  "a plugin by a relative path, which prints a sign-in code": ({ a }) => ({
    ...withPlugin(a, "{ token: process.env.TEAM + process.argv[2] }", {
      script: 'console.error("Enter the code WXYZ")',
      args: ["-1"],
      env: [{ name: "TEAM", value: "sre" }],
    }),
    calls: bearer("sre-1"),
    says: "Enter the code WXYZ",
  }),
  "a plugin that needs KUBERNETES_EXEC_INFO": ({ a }) => ({
    ...withPlugin(a, "{ token: [info.spec.cluster.server, info.spec.interactive].join() }", {
      provideClusterInfo: true,
    }),
    calls: bearer(`${a},false`),
  }),
  "a plugin that gives a certificate": ({ a }) => ({
    ...withPlugin(a, JSON.stringify({ clientCertificateData: DAVE.cert, clientKeyData: DAVE.key })),
    calls: { certificate: "dave" },
  }),
  "a plugin that asks at the terminal": ({ a }) => ({
    ...withPlugin(a, "{ token: typed + process.stderr.isTTY }", { script: TYPED, interactiveMode: "Always" }),
    typed: "123456\n",
    calls: bearer("123456true"),
  }),
  "a plugin that needs a terminal, and has none": ({ a }) =>
    withPlugin(a, '{ token: "t" }', { interactiveMode: "Always" }),
  "a plugin that fails": ({ a }) => withPlugin(a, "{}", { script: "process.exit(3)" }),
  "--token in place of a plugin": ({ a }) => ({
    ...withPlugin(a, "{}", { script: "process.exit(3)" }),
    args: ["--token", "tf"],
    calls: bearer("tf"),
  }),

  // In a pod
  "a pod's own account": (at) => ({ ...inPod(at), calls: { server: "a", namespace: "tools", ...bearer("tp") } }),
  "a pod with POD_NAMESPACE and --token": (at) => ({
    ...inPod(at, { POD_NAMESPACE: "jobs" }),
    args: ["--token=tf"],
    calls: { namespace: "jobs", ...bearer("tf") },
  }),
  "a pod with a kubeconfig that names no namespace": (at) => ({
    ...inPod(at, { KUBECONFIG: "config" }),
    files: { ...inPod(at).files, ...one(at.b, { namespace: undefined }).files },
    calls: { server: "b", namespace: "tools", ...bearer("ta") },
  }),
};
