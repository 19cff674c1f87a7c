// API servers and a proxy on loopback, which note who called them, how, and as whom. Each has a domain with no resources.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { onTestFinished } from "vitest";

/** Leads to this machine's own servers, but unlike 127.0.0.1 is not exempt from HTTPS_PROXY. */
export const PROXIED_HOST = "0.0.0.0";

function certificate(name, hosts = `DNS:${name}`) {
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -days 2".split(" ");
  const args = [...request, "-subj", `/CN=${name}`, "-addext", `subjectAltName=${hosts}`];
  const [key, cert] = execFileSync("openssl", args, { encoding: "utf8", stdio: "pipe" }).split(/(?=-----BEGIN CERT)/);
  return { key, cert };
}

export const CERTIFICATES = {
  server: certificate("api", `IP:127.0.0.1,IP:${PROXIED_HOST}`),
  named: certificate("api.bank.test"),
  carol: certificate("carol"),
  dave: certificate("dave"),
};

const ACCOUNTS = { name: "serviceaccounts", namespaced: true, kind: "ServiceAccount", verbs: ["get"] };
const STATUS = { managers: { configured: 1, inContact: 1 }, resources: [], gateways: [], absent: [], errors: [] };

function answerTo(path) {
  if (path.endsWith("/api")) return { kind: "APIVersions", versions: ["v1"] };
  if (path.endsWith("/apis")) return { kind: "APIGroupList", groups: [] };
  if (path.endsWith("/api/v1")) return { kind: "APIResourceList", groupVersion: "v1", resources: [ACCOUNTS] };
  if (path.endsWith("/token")) return { status: { token: "for-the-managers" } };
  if (path.endsWith("/snanodes")) {
    return { metadata: {}, items: ["shop", "bank", "shop"].map((namespace) => ({ metadata: { namespace } })) };
  }
  if (path.includes("/proxy/")) return path.endsWith("/status") ? STATUS : { done: ["it is done"] };
  return { apiVersion: "v1", kind: "ServiceAccount", metadata: { name: "snafleet-viewer" } };
}

async function listening(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

/** `calls` has every request about a namespace. `busy` puts requests off until it is left alone for a second, and `silent` answers none. */
export async function mockClusters() {
  const calls = [];
  let putOffAt = Number.NaN;
  /** The ports from which the proxy calls. */
  const tunnels = new Set();
  const answer = (server) => (request, response) => {
    const { url, headersDistinct: headers, socket } = request;
    const path = url.split("?")[0];
    const [, prefix, namespace] = /^(.*?)\/api\/v1\/namespaces\/([^/]+)/.exec(path) ?? [];
    if (server === "silent") return;
    if (namespace && server === "busy" && !(performance.now() - putOffAt >= 990)) {
      putOffAt = performance.now();
      return response.writeHead(429, { "retry-after": "1" }).end("Too many requests, please try again later.");
    }
    if (namespace) {
      const identity = Object.entries(headers).filter(([name]) => /^(authorization|impersonate-)/.test(name));
      calls.push({
        server,
        prefix,
        namespace,
        proxied: tunnels.has(socket.remotePort) || url.startsWith("http:"),
        serverName: socket.servername || undefined,
        certificate: socket.getPeerCertificate?.().subject?.CN,
        ...Object.fromEntries(identity.map(([name, values]) => [name, values.join()])),
      });
    }
    response.writeHead(200, { "content-type": "application/json" }).end(JSON.stringify(answerTo(path)));
  };
  const secure = async (name, identity = CERTIFICATES.server) => {
    const options = { ...identity, requestCert: true, rejectUnauthorized: false };
    return `https://127.0.0.1:${await listening(https.createServer(options, answer(name)))}`;
  };
  const plain = await listening(http.createServer(answer("plain")));
  // Whatever host is asked for, the proxy calls only that port of loopback.
  const proxy = http.createServer(answer("plain")).on("connect", (request, client) => {
    const onward = connect(Number(request.url.split(":").at(-1)), "127.0.0.1", () => {
      tunnels.add(onward.localPort);
      client.write("HTTP/1.1 200 OK\r\n\r\n");
      client.pipe(onward).pipe(client);
    });
    for (const socket of [client, onward]) socket.on("error", () => [client, onward].map((each) => each.destroy()));
  });
  return {
    calls,
    forget() {
      calls.length = 0;
      putOffAt = Number.NaN;
      tunnels.clear();
    },
    a: await secure("a"),
    b: await secure("b"),
    busy: await secure("busy"),
    silent: await secure("silent"),
    named: await secure("named", CERTIFICATES.named),
    plain: `http://127.0.0.1:${plain}`,
    proxy: `http://127.0.0.1:${await listening(proxy)}`,
  };
}
