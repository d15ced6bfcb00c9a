/** Local ports whose connections go through an SSH server, and the order in which all that ends. */
import { once } from "node:events";
import net, { type AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode, Failure } from "../../common/failure.ts";
import type { Log } from "../../common/log.ts";
import { networkError } from "../errors.ts";
import { authorityOf, type Endpoint } from "../proxy.ts";
import { LOOPBACK } from "./address.ts";
import { discard } from "./channel.ts";
import type { SshServer } from "./connection.ts";
import { askToLeave, receiveGuests } from "./guests.ts";
import { createLink } from "./link.ts";
import { splice } from "./splice.ts";

/** Other providers cannot be guests. Their clean-up gets this long to connect, and may then pause for this long. */
const GRACE_MS = 250;
const SILENCE_MS = 5000;
/** How long Terraform gets to stop a guest in the usual order, in which it can still show that guest's warnings. */
const GUEST_PATIENCE_MS = 2000;

export interface Tunnel {
  /** Logs in. */
  connect(): Promise<void>;
  /** Makes sure that the server forwards to `to`, and gives a local port that leads there. */
  listen(to: Endpoint): Promise<Endpoint>;
  /** What has gone wrong with connections so far. Their clients were only hung up on. */
  readonly troubles: ReadonlySet<string>;
  /** Closes once nobody needs it any more. Until then it works as before. */
  release(): Promise<void>;
  /** The same, for a process that is ending: guests that linger are asked to clean up. */
  finish(): Promise<void>;
  /** Closes at once. */
  close(): void;
}

/** Keeps a socket in a set while it is open. */
function track(sockets: Set<net.Socket>, socket: net.Socket): void {
  sockets.add(socket.once("close", () => sockets.delete(socket)));
}

const closed = (socket: net.Socket) => new Promise((resolve) => socket.once("close", resolve));

export function createTunnel(server: SshServer, timeoutSeconds: number, log: Log): Tunnel {
  const link = createLink(server, timeoutSeconds);
  const listeners: net.Server[] = [];
  const [clients, guests] = [new Set<net.Socket>(), new Set<net.Socket>()];
  const troubles = new Set<string>();
  let released: Promise<void> | undefined;

  function report(trouble: string): void {
    troubles.add(trouble);
    log("warn", trouble);
  }

  async function carry(client: net.Socket, to: Endpoint): Promise<void> {
    track(
      clients,
      client.on("error", () => {}),
    );
    try {
      splice(client, await link.forward(to));
    } catch (error) {
      if (client.destroyed) return;
      report(networkError(error, authorityOf(server.endpoint)).detail);
      client.resetAndDestroy();
    }
  }

  async function listen(to: Endpoint): Promise<Endpoint> {
    // Terraform shows no warning of ours after a dependant has failed, so this is the time to find a denied forward.
    discard((await link.forward(to)).channel);
    const listener = net.createServer({ allowHalfOpen: true, noDelay: true }, (client) => void carry(client, to));
    listeners.push(listener);
    await once(listener.listen(0, LOOPBACK), "listening").catch((error) => {
      throw new Failure("Cannot listen", `No port could be opened on ${LOOPBACK} (${errorCode(error)}).`);
    });
    const { port } = listener.address() as AddressInfo;
    await receiveGuests(port, (guest) => track(guests, guest)).then(
      (door) => listeners.push(door),
      (error) =>
        report(
          `No socket could be made in the temporary folder (${errorCode(error)}), so the tunnel may close before ` +
            "the Vault provider has revoked its tokens. Set TMPDIR to a folder that can be written.",
        ),
    );
    return { host: LOOPBACK, port };
  }

  function close(): void {
    for (const listener of listeners) listener.close();
    for (const socket of [...clients, ...guests]) socket.destroy();
    link.close();
  }

  async function drain(): Promise<void> {
    do {
      await Promise.all([...guests].map(closed));
      await Promise.all([...clients].map((client) => closed(client.setTimeout(SILENCE_MS, () => client.destroy()))));
      await sleep(GRACE_MS);
    } while (guests.size + clients.size > 0);
    close();
  }

  const release = () => (released ??= drain());

  async function finish(): Promise<void> {
    const reminder = setInterval(() => guests.forEach(askToLeave), GUEST_PATIENCE_MS);
    await release().finally(() => clearInterval(reminder));
  }

  return { connect: async () => void (await link.connected()), listen, troubles, release, finish, close };
}
