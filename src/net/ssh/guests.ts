/**
 * How a provider that works through a tunnel keeps it open until it has cleaned up.
 *
 * Terraform orders neither the closing of a tunnel nor the end of its process after the end of the providers that use
 * it, and those are other processes. So a tunnel listens on a Unix socket beside each of its ports, and such a provider
 * stays connected to it as a guest until it is done. Waiting for guests is not enough: with -parallelism=1, Terraform
 * stops no other provider while it waits for ours. So the tunnel can also ask them to clean up and leave.
 */
import { once } from "node:events";
import { lstatSync, rmSync } from "node:fs";
import net from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Longer paths are refused, or cut off in silence. */
const LONGEST_SOCKET_PATH = 103;

const user = () => process.getuid?.();

function doorOf(port: number): string {
  const name = `tlsvault-tunnel-${user() ?? "pipe"}-${port}`;
  if (process.platform === "win32") return `\\\\.\\pipe\\${name}`;
  const path = join(tmpdir(), name);
  return Buffer.byteLength(path) <= LONGEST_SOCKET_PATH ? path : join("/tmp", name);
}

/** Takes the guests of the tunnel at this port. Nothing is ever read from them: a guest leaves by hanging up. */
export async function receiveGuests(port: number, arrived: (guest: net.Socket) => void): Promise<net.Server> {
  // The port is ours, so whatever has its name was left by a process that was killed.
  if (user() !== undefined) rmSync(doorOf(port), { force: true });
  const door = net.createServer((guest) => arrived(guest.on("error", () => {}).resume()));
  await once(door.listen(doorOf(port)), "listening");
  return door;
}

export const askToLeave = (guest: net.Socket) => void guest.write("\n");

/** Becomes a guest of the tunnel at this port, if there is one. `cleanUp` runs if the tunnel asks. Gives a way to leave. */
export function visit(port: number, cleanUp: () => Promise<unknown>): () => void {
  // Another user's socket in a shared folder must not be able to end our tokens.
  if (user() !== undefined && lstatSync(doorOf(port), { throwIfNoEntry: false })?.uid !== user()) return () => {};
  const door = net.connect(doorOf(port)).on("error", () => {});
  const leave = () => void door.destroy();
  door.once("data", () => cleanUp().then(leave, leave));
  return leave;
}
