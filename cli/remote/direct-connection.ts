// Connects to an API server on a machine that has no kubectl, as kubectl would.
//
// The Kubernetes library makes the TLS connection, through any proxy. Its own loader differs from kubectl's, so it is
// given only the one cluster and user that are meant.
//
// Invariant: a field that is not known here is refused, since it might change the server or the identity.
import { readFileSync } from "node:fs";
import type { RequestOptions } from "node:https";
import { KubeConfig } from "@kubernetes/client-node";
import { inWords, printable } from "../../io/text.ts";
import { credentialPlugin } from "./credential-plugin.ts";
import {
  basicAuthorization,
  type ClusterEntry,
  type KubeConnection,
  type KubeTarget,
  POD_ACCOUNT,
  takesCredentials,
  targetOf,
  type UserEntry,
} from "./kube-target.ts";
import { mergedKubeconfig } from "./kubeconfig-files.ts";
import type { ClusterChoice } from "./kubectl-options.ts";
import { proxyFromEnvironment } from "./proxy-environment.ts";

const KNOWN_FIELDS = `server certificate-authority certificate-authority-data insecure-skip-tls-verify tls-server-name
  proxy-url disable-compression extensions token tokenFile username password client-certificate client-certificate-data
  client-key client-key-data as as-uid as-groups as-user-extra auth-provider exec`.split(/\s+/);
/** The cluster's extension that a credential plugin is given. */
const EXEC_EXTENSION = "client.authentication.k8s.io/exec";

const onlyKubectl = (what: string) => new Error(`only kubectl can follow ${printable(what)}. Put kubectl on the PATH`);
const given = (fields: object) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value));

function read(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new Error(`cannot read ${printable(file)}: ${inWords(error)}`);
  }
}

/** The contents in base64, of a field that names a file or of its twin that holds the data. */
function dataOf(field: string, file: string | undefined, data: string | undefined): string | undefined {
  if (file && data) throw new Error(`the kubeconfig has both ${field} and ${field}-data`);
  return file ? read(file).toString("base64") : data;
}

function clusterOf({ cluster, inPod }: KubeTarget, choice: ClusterChoice): ClusterEntry {
  const { certificateAuthority, insecureSkipTlsVerify, tlsServerName, server } = choice;
  if (inPod) return { "certificate-authority": certificateAuthority || `${POD_ACCOUNT}/ca.crt` };
  const trust = {
    "certificate-authority": certificateAuthority,
    "certificate-authority-data": undefined,
    "insecure-skip-tls-verify": insecureSkipTlsVerify,
  };
  return {
    ...cluster,
    ...((certificateAuthority || insecureSkipTlsVerify) && trust),
    ...((tlsServerName || server) && { "tls-server-name": tlsServerName }),
  };
}

function userOf(target: KubeTarget, choice: ClusterChoice): UserEntry {
  const { token, username, password, as, asUid, asGroup, clientCertificate, clientKey } = choice;
  if (target.inPod) return token ? { token } : { tokenFile: `${POD_ACCOUNT}/token` };
  const user: UserEntry = {
    ...target.user,
    ...given({ username, password, as, "as-uid": asUid, "as-groups": asGroup }),
    ...(token && { token, tokenFile: undefined }),
    ...(clientCertificate && { "client-certificate": clientCertificate, "client-certificate-data": undefined }),
    ...(clientKey && { "client-key": clientKey, "client-key-data": undefined }),
  };
  if (user.token && (user.username || user.password)) throw new Error("give a token or a password, and not both");
  const { "as-uid": uid, "as-groups": groups, "as-user-extra": extra } = user;
  if (!user.as && (uid || groups?.length || extra)) throw new Error("to impersonate a group or a UID, give --as too");
  return takesCredentials(target) ? user : { as: user.as, "as-uid": uid, "as-groups": groups, "as-user-extra": extra };
}

function headersOf(user: UserEntry) {
  const token = user.tokenFile ? read(user.tokenFile).toString().trim() : user.token;
  const basic = (user.username || user.password) && basicAuthorization(user.username, user.password);
  const extras = Object.entries(user["as-user-extra"] ?? {});
  return given({
    authorization: token ? `Bearer ${token}` : basic,
    "impersonate-user": user.as,
    "impersonate-uid": user["as-uid"],
    "impersonate-group": user["as-groups"]?.length && user["as-groups"],
    ...Object.fromEntries(extras.map(([key, values]) => [`impersonate-extra-${encodeURIComponent(key)}`, values])),
  });
}

export function connectDirectly(choice: ClusterChoice): KubeConnection {
  const target = targetOf(mergedKubeconfig(choice.kubeconfig), choice);
  const unknown = Object.keys({ ...target.cluster, ...target.user }).find((field) => !KNOWN_FIELDS.includes(field));
  if (unknown) throw onlyKubectl(`the kubeconfig's field ${unknown}`);
  if (choice.kuberc) throw onlyKubectl("--kuberc");
  const { server } = target;
  const [cluster, user] = [clusterOf(target, choice), userOf(target, choice)];
  const caData = dataOf(
    "certificate-authority",
    cluster["certificate-authority"],
    cluster["certificate-authority-data"],
  );
  const certData = dataOf("client-certificate", user["client-certificate"], user["client-certificate-data"]);
  const keyData = dataOf("client-key", user["client-key"], user["client-key-data"]);
  const library = new KubeConfig();
  library.loadFromClusterAndUser(
    {
      name: "cluster",
      server,
      caData,
      // The library takes a plain HTTP server only with this.
      skipTLSVerify: cluster["insecure-skip-tls-verify"] === true || !takesCredentials(target),
      tlsServerName: cluster["tls-server-name"],
      proxyUrl: cluster["proxy-url"] || proxyFromEnvironment(server),
    },
    { name: "user", certData, keyData, authProvider: user["auth-provider"] },
  );
  const { extensions, "certificate-authority": _, ...told } = cluster;
  const config = extensions?.find(({ name }) => name === EXEC_EXTENSION)?.extension;
  const plugin =
    user.exec && credentialPlugin(user.exec, { ...told, server, "certificate-authority-data": caData, config });
  const applyToHTTPSOptions = async (options: RequestOptions) => {
    const headers = headersOf(user);
    // A credential that the user has given takes the plugin's place.
    const credential = headers.authorization || certData ? undefined : await plugin?.();
    if (credential?.token) headers.authorization = `Bearer ${credential.token}`;
    if (credential?.clientKeyData) {
      Object.assign(options, { cert: credential.clientCertificateData, key: credential.clientKeyData });
    }
    await library.applyToHTTPSOptions(options);
    options.headers = { ...options.headers, ...headers };
  };
  return { target, endpoint: { getCurrentCluster: () => ({ server }), applyToHTTPSOptions } };
}
