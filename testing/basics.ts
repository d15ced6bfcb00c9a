import { randomBytes, randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

/** Decoded JSON, whose shape is what the test is there to check. */
export type Json = ReturnType<typeof JSON.parse>;

export function unique(prefix: string): string {
  return `${prefix}-${randomBytes(4).toString("hex")}`;
}

/**
 * A loopback port for a program to listen on. It is below those that systems hand out for port 0 and for outgoing
 * connections, so that it is never a `deadAddress`.
 */
export async function freePort(): Promise<number> {
  const port = randomInt(20_000, 32_000);
  const server = createServer().listen(port, "127.0.0.1");
  try {
    await once(server, "listening");
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EADDRINUSE") return freePort();
    throw error;
  }
  await once(server.close(), "close");
  return port;
}

/** Polls until `probe` gives something truthy without throwing, and returns that. Throws once the time is up. */
export async function eventually<T>(probe: () => T | Promise<T>, seconds = 30): Promise<NonNullable<T>> {
  const deadline = performance.now() + seconds * 1000;
  for (;;) {
    let cause: unknown;
    try {
      const result = await probe();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
    if (performance.now() > deadline) throw new Error(`Still not true after ${seconds} s: ${probe}`, { cause });
    await sleep(50);
  }
}
