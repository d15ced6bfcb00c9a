/** The way to an SSH server for as long as a tunnel lasts: one connection at a time, made again when it drops. */
import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { ClientChannel } from "ssh2";
import { NetworkError } from "../errors.ts";
import { authorityOf, type Endpoint } from "../proxy.ts";
import { type Connection, connectSsh, type SshServer } from "./connection.ts";

const RETRY_MS = 500;

export interface Forwarded {
  readonly channel: ClientChannel;
  readonly ended: AbortSignal;
}

const isPassing = (error: unknown) => error instanceof NetworkError && error.fault === "unreachable";

export function createLink(server: SshServer, timeoutSeconds: number) {
  const peer = `the SSH server ${authorityOf(server.endpoint)}`;
  const closing = new AbortController();
  let current: Promise<Connection> | undefined;
  let hasWorked = false;

  async function inTime<T>(what: string, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const late = new AbortController();
    const error = new NetworkError("unreachable", `Waited ${timeoutSeconds} s for ${peer} to ${what}.`);
    const timer = setTimeout(() => late.abort(error), timeoutSeconds * 1000);
    return work(AbortSignal.any([late.signal, closing.signal])).finally(() => clearTimeout(timer));
  }

  /** A server that has worked may be restarting. One that never has is more likely a mistake, and fails at once. */
  async function connect(signal: AbortSignal): Promise<Connection> {
    for (;;) {
      try {
        return await connectSsh(server, signal);
      } catch (error) {
        if (!hasWorked || !isPassing(error)) throw error;
        await sleep(RETRY_MS, undefined, { signal }).catch(() => Promise.reject(error));
      }
    }
  }

  function connected(): Promise<Connection> {
    if (current) return current;
    const forget = () => {
      current = undefined;
    };
    current = inTime("answer and let us in", connect);
    current.then(({ ended }) => {
      hasWorked = true;
      setMaxListeners(0, ended);
      ended.addEventListener("abort", forget);
    }, forget);
    return current;
  }

  /** A channel to `to`, and the signal that says when the connection under it has ended. */
  async function forward(to: Endpoint, mayRepeat = true): Promise<Forwarded> {
    const { ended, ...connection } = await connected();
    try {
      return {
        channel: await inTime(`connect to ${authorityOf(to)}`, (signal) => connection.forward(to, signal)),
        ended,
      };
    } catch (error) {
      // Often it is this request that shows the connection to be dead. Nothing of the client's has been sent yet.
      if (ended.aborted && mayRepeat) return forward(to, false);
      throw error;
    }
  }

  return {
    connected,
    forward,

    close(): void {
      closing.abort();
      current?.then((connection) => connection.close()).catch(() => {});
    },
  };
}
