import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** The entries of a TLS Secret, with a new self-signed certificate that is its own CA. */
export function selfSignedSecret(commonName = "localhost") {
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -days 90 -subj".split(" ");
  const pem = execFileSync("openssl", [...request, `/CN=${commonName}`], { encoding: "utf8", stdio: "pipe" });
  const [key, cert] = pem.split(/(?=-----BEGIN CERTIFICATE)/);
  return { "tls.crt": cert, "tls.key": key, "ca.crt": cert };
}

const asOpensslTime = (date) => `${new Date(date).toISOString().replace(/\D/g, "").slice(0, 14)}Z`;
export const daysFromNow = (days) => Date.now() + days * 86_400_000;

/** The same, with any dates and extensions. Only `openssl ca` can set a start in the past. */
export function datedSecret({
  from = daysFromNow(-1),
  until = daysFromNow(365),
  name = "localhost",
  extensions = "",
} = {}) {
  const cwd = mkdtempSync(join(tmpdir(), "snafleet-test-"));
  const openssl = (line) => execFileSync("openssl", line.split(" "), { cwd, encoding: "utf8", stdio: "pipe" });
  const authority =
    "database=index\nnew_certs_dir=.\nrand_serial=yes\ndefault_md=sha256\npolicy=any\nx509_extensions=more";
  const more = `basicConstraints=CA:TRUE\n${extensions}`;
  try {
    writeFileSync(join(cwd, "index"), "");
    writeFileSync(join(cwd, "config"), `[own]\n${authority}\n[any]\ncommonName=supplied\n[more]\n${more}\n`);
    openssl(`req -new -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out request -subj /CN=${name}`);
    const dates = `-startdate ${asOpensslTime(from)} -enddate ${asOpensslTime(until)}`;
    const cert = openssl(`ca -batch -notext -config config -name own -selfsign -keyfile key -in request ${dates}`);
    return { "tls.crt": cert, "tls.key": readFileSync(join(cwd, "key"), "utf8"), "ca.crt": cert };
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

export const secret = (name, stringData) => ({ apiVersion: "v1", kind: "Secret", metadata: { name }, stringData });
