import { join } from "node:path";
import { eventually, unique } from "../basics.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { startDaemon } from "../processes/daemon.ts";
import { DEFAULT_SERVER, programPath, type ServerName } from "../programs/pinned.ts";
import { Vault } from "../vault/as-root.ts";

interface VaultOptions {
  /** Serve HTTPS, under a new CA whose certificate is at `caFile`. Implies `own`. */
  tls?: boolean;
  /** Always start a server: for a test that seals or stops it, or that counts its tokens. */
  own?: boolean;
  /** In place of the default, as for namespaces, which only OpenBao has without a licence. Implies `own`. */
  server?: ServerName;
}

/** A dev server: the running one that TEST_VAULT_ADDR and TEST_VAULT_TOKEN name, or else a new one. */
export async function startVault({
  tls = false,
  server,
  own = tls || Boolean(server),
}: VaultOptions = {}): Promise<Vault> {
  const vault = (own ? undefined : runningServer()) ?? (await startDevServer(server ?? DEFAULT_SERVER, tls));
  await eventually(() => vault.must("GET", "secret/config"));
  return vault;
}

function runningServer(): Vault | undefined {
  const { TEST_VAULT_ADDR: address, TEST_VAULT_TOKEN: rootToken } = process.env;
  if (!address) return undefined;
  if (!rootToken) throw new Error("TEST_VAULT_ADDR needs TEST_VAULT_TOKEN, the root token of that dev server.");
  return new Vault({ address, rootToken });
}

async function startDevServer(server: ServerName, tls: boolean): Promise<Vault> {
  const folder = scratchFolder(server);
  const rootToken = unique("root-token");
  const { port, stop } = await startDaemon({
    command: (port) => [
      programPath(server),
      "server",
      ...(tls ? ["-dev-tls", `-dev-tls-cert-dir=${folder}`] : ["-dev"]),
      "-dev-no-store-token",
      `-dev-root-token-id=${rootToken}`,
      `-dev-listen-address=127.0.0.1:${port}`,
    ],
    options: { cwd: folder, env: { HOME: folder, TMPDIR: folder, AWS_EC2_METADATA_DISABLED: "true" } },
    ready: "Root Token:",
    stopSignal: "KILL",
  });
  const address = `${tls ? "https" : "http"}://127.0.0.1:${port}`;
  return new Vault({ address, rootToken, stop, ...(tls && { caFile: join(folder, "vault-ca.pem") }) });
}
