/** One SSH connection, over ssh2. Its errors quote what the server sent, so none of their text is passed on. */
import ssh2, { type ClientChannel, type ServerHostKeyAlgorithm } from "ssh2";
import { Failure } from "../../common/failure.ts";
import { dial } from "../connect.ts";
import { NetworkError } from "../errors.ts";
import { authorityOf, type Endpoint } from "../proxy.ts";
import { LOOPBACK } from "./address.ts";
import { discard } from "./channel.ts";
import { type Credentials, startLogin } from "./credentials.ts";
import { type HostKeys, refusalOf, typeOf } from "./host-keys.ts";

/** A connection counts as dead once this many questions in a row have had no answer. */
const KEEP_ALIVE = { keepaliveInterval: 10_000, keepaliveCountMax: 2 };

/** Without `ssh-rsa`, which signs with SHA-1. The same keys sign under the last two names. */
const HOST_KEY_ALGORITHMS: readonly ServerHostKeyAlgorithm[] = [
  "ssh-ed25519",
  "ecdsa-sha2-nistp256",
  "ecdsa-sha2-nistp384",
  "ecdsa-sha2-nistp521",
  "rsa-sha2-512",
  "rsa-sha2-256",
];

/** Reason codes of RFC 4254, section 5.1. */
const ADMINISTRATIVELY_PROHIBITED = 1;

export interface SshServer {
  readonly endpoint: Endpoint;
  readonly hostKeys: HostKeys;
  readonly credentials: Credentials;
}

export interface Connection {
  /** Aborted once the connection has ended, for whatever reason. */
  readonly ended: AbortSignal;
  /** Has the server connect to `to`. Throws a `NetworkError` if this connection ends first. */
  forward(to: Endpoint, signal: AbortSignal): Promise<ClientChannel>;
  close(): void;
}

/** A server with several keys presents the first kind that is asked for, so the kinds that we know come first. */
function algorithmsFor({ trusted }: HostKeys): ServerHostKeyAlgorithm[] {
  const types = trusted.map(typeOf);
  const isKnown = (algorithm: string) => types.includes(algorithm.replace(/^rsa-.*/, "ssh-rsa"));
  return HOST_KEY_ALGORITHMS.toSorted((a, b) => Number(isKnown(b)) - Number(isKnown(a)));
}

const hungUp = (peer: string) =>
  new NetworkError("unreachable", `Could not talk to ${peer}: it closed the connection, or does not speak SSH.`);

function handshakeFailure({ message }: Error, peer: string): Failure {
  const [, kind] = /no matching (?:\S+ )?(key exchange|host key|cipher|MAC|compression)/.exec(message) ?? [];
  const cause = kind
    ? `it offers no ${kind} algorithm that the provider has`
    : "its part of the handshake is not valid";
  return new NetworkError("handshake", `Could not talk to ${peer}: ${cause}.`);
}

function forwardFailure(error: Error, peer: string, to: Endpoint): Failure {
  if (!("reason" in error)) return hungUp(peer);
  const cause =
    error.reason === ADMINISTRATIVELY_PROHIBITED
      ? "it does not allow that. Check AllowTcpForwarding and PermitOpen there, and the options in authorized_keys"
      : "it could not connect, or would not. Check that something listens there, and that the server can reach it";
  return new Failure("SSH forward refused", `${peer} refused to forward to ${authorityOf(to)}: ${cause}.`);
}

/** A promise that the signal's reason rejects, unless it is settled first. */
function settledBy<T>(signal: AbortSignal) {
  signal.throwIfAborted();
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const abort = () => reject(signal.reason);
  signal.addEventListener("abort", abort);
  return { resolve, reject, promise: promise.finally(() => signal.removeEventListener("abort", abort)) };
}

/** Connects, checks the host's key, and only then logs in. The signal has no say once that is done. */
export async function connectSsh(
  { endpoint, hostKeys, credentials }: SshServer,
  signal: AbortSignal,
): Promise<Connection> {
  const peer = `the SSH server ${authorityOf(endpoint)}`;
  const socket = await dial(endpoint, peer, signal);
  const [client, ending, login] = [new ssh2.Client(), new AbortController(), startLogin(credentials)];
  try {
    const { promise, resolve, reject } = settledBy<void>(signal);
    // A server hangs up on a user who has tried too many keys.
    const lost = () => (login.hasBegun() ? login.refusal(authorityOf(endpoint)) : hungUp(peer));
    client.on("ready", resolve).on("close", () => reject(lost()));
    client.on("error", (error) => {
      if (error.level === "agent") return login.noteAgentFailure();
      if (error.level === "client-authentication") reject(login.refusal(authorityOf(endpoint)));
      reject(error.level === "handshake" ? handshakeFailure(error, peer) : lost());
      socket.destroy();
    });
    // Before ssh2 hears of it, and tells each channel that its data has simply ended.
    for (const event of ["end", "close"]) socket.once(event, () => ending.abort());
    client.connect({
      sock: socket,
      username: credentials.username,
      readyTimeout: 0,
      ...KEEP_ALIVE,
      algorithms: { serverHostKey: algorithmsFor(hostKeys) },
      hostVerifier(key: Buffer) {
        const refusal = refusalOf(key, endpoint, hostKeys);
        if (refusal) reject(refusal);
        return !refusal;
      },
      authHandler: (methods, _, next) => next(login.next(methods) as never),
    });
    await promise;
  } catch (error) {
    socket.destroy();
    throw error;
  }

  return {
    ended: ending.signal,

    async forward(to, signal) {
      if (!socket.writable) ending.abort();
      if (ending.signal.aborted) throw hungUp(peer);
      const { promise, resolve, reject } = settledBy<ClientChannel>(signal);
      client.forwardOut(LOOPBACK, 0, to.host, to.port, (error, channel) => {
        if (error) reject(forwardFailure(error, peer, to));
        else if (signal.aborted) discard(channel);
        else resolve(channel);
      });
      return promise;
    },

    close() {
      client.end();
      socket.destroySoon();
    },
  };
}
