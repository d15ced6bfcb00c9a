import { readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import tls from "node:tls";

/** Where the Linux and BSD families keep their roots. */
const BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/pki/tls/cacert.pem",
  "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const DIRECTORIES = ["/etc/ssl/certs", "/etc/pki/tls/certs"];

const CERTIFICATE = /^-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/gm;

function orNothing(read: () => string[]): string[] {
  try {
    return read();
  } catch {
    return [];
  }
}

const inFile = (path: string) =>
  orNothing(() => readFileSync(path, "utf8").replace("\uFEFF", "").match(CERTIFICATE) ?? []);
const inDirectory = (path: string) => orNothing(() => readdirSync(path).flatMap((name) => inFile(join(path, name))));

/**
 * The roots that this machine trusts. As for Go programs, `SSL_CERT_FILE` replaces the system's bundle and
 * `SSL_CERT_DIR` its directories. macOS and Windows have neither, so there the variables add to the system's store.
 */
export function systemRoots(env: NodeJS.ProcessEnv): string[] {
  const hasStore = process.platform === "darwin" || process.platform === "win32";
  const bundles = env.SSL_CERT_FILE ? [env.SSL_CERT_FILE] : hasStore ? [] : BUNDLES;
  const directories = env.SSL_CERT_DIR ? env.SSL_CERT_DIR.split(delimiter) : hasStore ? [] : DIRECTORIES;
  const bundle = bundles
    .values()
    .map(inFile)
    .find((roots) => roots.length > 0);
  // What Node reads of those stores lacks the public roots that the system keeps elsewhere or fetches on demand.
  const store = hasStore ? [...tls.getCACertificates("system"), ...tls.getCACertificates("bundled")] : [];
  return [...new Set([...(bundle ?? []), ...directories.flatMap(inDirectory), ...store])];
}
