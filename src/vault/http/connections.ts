// Turns the settings for TLS and proxies into an HTTP client for Vault.
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { errorCode, Failure } from "../../common/failure.ts";
import { secureContext } from "../../net/connect.ts";
import { createHttpClient, type HttpClient } from "../../net/http.ts";
import { parseProxy, proxyFromEnv } from "../../net/proxy.ts";
import { systemRoots } from "../../net/roots.ts";
import { readAllPem, writePem } from "../../pki/pem.ts";
import { privateKeyPkcs8, readPrivateKey } from "../../pki/private-key.ts";
import { reading, readText } from "../setting-files.ts";
import { addressOf, invalidSetting, type Settings, type Variables, variables } from "../settings.ts";

/** Reads PEM as the TLS types do, and says which setting a fault is in. */
function parsed<T>(source: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw error instanceof Failure ? invalidSetting(`${source}: ${error.detail}`) : error;
  }
}

function certificatesIn(text: string, source: string): string[] {
  return parsed(source, () => readAllPem(text, "certificate")).map(({ der }) => writePem("CERTIFICATE", der));
}

/** The roots that the user chose in place of the system's, if any. */
function privateRoots(settings: Settings, env: Variables): string[] | undefined {
  const fromFile = (path: string, source: string) => certificatesIn(readText(path, source), source);
  const fromDirectory = (path: string, source: string) => {
    const names = reading(path, source, (path) => readdirSync(path, { recursive: true, encoding: "utf8" }));
    const files = names
      .map((name) => join(path, name))
      .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());
    return certificatesIn(files.map((file) => readText(file, source)).join("\n"), source);
  };
  const sources = [
    [settings.ca_cert_file, "ca_cert_file", fromFile],
    [env.text("VAULT_CACERT"), env.nameOf("VAULT_CACERT"), fromFile],
    [env.text("VAULT_CACERT_BYTES"), env.nameOf("VAULT_CACERT_BYTES"), certificatesIn],
    [settings.ca_cert_dir, "ca_cert_dir", fromDirectory],
    [env.text("VAULT_CAPATH"), env.nameOf("VAULT_CAPATH"), fromDirectory],
  ] as const;
  for (const [value, source, read] of sources) if (value) return read(value, source);
  return undefined;
}

function clientKeyPair(settings: Settings, env: Variables): { cert: string; key: string } | undefined {
  const files = settings.auth_login_cert ?? settings.client_auth;
  const cert = files?.cert_file ?? env.text("VAULT_CLIENT_CERT");
  const key = files?.key_file ?? env.text("VAULT_CLIENT_KEY");
  if (!cert && !key) return undefined;
  if (!cert || !key) throw invalidSetting("A client certificate needs its key: set both of them, or neither.");
  const [certSource, keySource] = files ? ["cert_file", "key_file"] : ["VAULT_CLIENT_CERT", "VAULT_CLIENT_KEY"];
  const keyText = readText(key, keySource);
  return {
    cert: certificatesIn(readText(cert, certSource), certSource).join(""),
    key: privateKeyPkcs8(parsed(keySource, () => readPrivateKey(keyText))),
  };
}

/** Connections as the settings describe them. No file is read unless one of them uses TLS. */
export function openConnections(settings: Settings, processEnv: NodeJS.ProcessEnv): HttpClient {
  const env = variables(processEnv);
  const verify = !(settings.skip_tls_verify || env.flag("VAULT_SKIP_VERIFY"));
  let context: ReturnType<typeof secureContext> | undefined;
  const makeContext = () => {
    const roots = verify ? (privateRoots(settings, env) ?? systemRoots(processEnv)) : [];
    const client = clientKeyPair(settings, env);
    try {
      return secureContext(roots, client);
    } catch (error) {
      const cause = `it must be whole, come first in its file, and belong to the key (${errorCode(error)})`;
      throw invalidSetting(`The client certificate cannot be used: ${cause}.`);
    }
  };
  const proxyVariable = ["VAULT_PROXY_ADDR", "VAULT_HTTP_PROXY"].find(env.text);
  const proxy = proxyVariable && parseProxy(env.text(proxyVariable) ?? "", env.nameOf(proxyVariable));
  return createHttpClient({
    trust: {
      verify,
      serverName: settings.tls_server_name || env.text("VAULT_TLS_SERVER_NAME"),
      context: () => (context ??= makeContext()),
    },
    proxyFor: (url) => proxy || proxyFromEnv(url, processEnv),
    socketPath: addressOf(settings, env).socketPath,
  });
}
