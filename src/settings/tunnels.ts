// The two sides of a tunnel's end: the process that holds it waits, and a process whose Vault is behind it cleans up.
import { type Host, isKnown, type Unknown } from "../core/index.ts";
import { LOOPBACK } from "../net/ssh/address.ts";
import type { Tunnel } from "../net/ssh/tunnel.ts";

/** Only the provider block can name a tunnel's port, which is new in each run. */
async function visitTunnelAt(address: string | null | Unknown, cleanUp: () => Promise<void>) {
  const url = isKnown(address) ? URL.parse(address ?? "") : null;
  if (!url?.port || ![LOOPBACK, "localhost"].includes(url.hostname)) return undefined;
  return (await import("../net/ssh/guests.ts")).visit(Number(url.port), cleanUp);
}

export function configureTunnels(
  { address }: { readonly address: string | null | Unknown },
  { env }: Host,
  closeVault: () => Promise<void>,
) {
  const opened = new Set<Tunnel>();
  const visiting = visitTunnelAt(address, closeVault).catch(() => undefined);
  const leave = async () => (await visiting)?.();
  return {
    tunnels: {
      /** For the user's agent and home folder. */
      env,
      /** Holds the process until the tunnel has closed, whether or not Terraform remembers to close it. */
      keep: (tunnel: Tunnel) => void opened.add(tunnel),
      /** Ends the use of Vault, and then the tunnels. */
      async close(): Promise<void> {
        await closeVault().finally(leave);
        await Promise.all([...opened].map((tunnel) => tunnel.finish()));
      },
    },
  };
}
