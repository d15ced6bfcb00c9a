import { generateKeyPair, type KeyObject } from "node:crypto";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";
import { CURVES, type KeySpec } from "./key-spec.ts";

/** The search for primes takes several times longer with bad luck. From this size on, a second search pays. */
const RACE_FROM_BITS = 3072;

/** Long enough for the other keys of a batch to arrive, which make better use of the cores than a race. */
const RACE_AFTER_MS = 15;

/** Generations on the thread pool, and calls that are waiting for one. */
let running = 0;
let waiting = 0;

/**
 * OpenSSL cannot be interrupted, and Node joins its thread pool on the way out. So a process that exits while a
 * generation that lost its race or was aborted is still at work would linger, for minutes at the largest size.
 */
function exitAtOnce(): void {
  process.kill(process.pid, "SIGKILL");
}

function guardExit(): void {
  process.off("exit", exitAtOnce);
  if (running > waiting) process.on("exit", exitAtOnce);
}

function generatePair({ algorithm, rsaBits, ecdsaCurve }: KeySpec): Promise<{ privateKey: KeyObject }> {
  const generate = promisify(generateKeyPair);
  if (algorithm === "RSA") return generate("rsa", { modulusLength: rsaBits });
  if (algorithm === "ECDSA") return generate("ec", { namedCurve: CURVES[ecdsaCurve].openssl });
  return generate("ed25519");
}

async function generateOne(spec: KeySpec): Promise<KeyObject> {
  running++;
  try {
    return (await generatePair(spec)).privateKey;
  } finally {
    running--;
    guardExit();
  }
}

/** Makes a new private key, off the main thread. Aborting rejects at once with the signal's reason. */
export async function generateKey(spec: KeySpec, signal?: AbortSignal): Promise<KeyObject> {
  signal?.throwIfAborted();
  const { promise, resolve, reject } = Promise.withResolvers<KeyObject>();
  const start = () => generateOne(spec).then(resolve, reject);
  const raceIfIdle = () => running === 1 && availableParallelism() > 1 && start();
  const abort = () => reject(signal?.reason);

  waiting++;
  start();
  const slow = spec.algorithm === "RSA" && spec.rsaBits >= RACE_FROM_BITS;
  const rival = slow ? setTimeout(raceIfIdle, RACE_AFTER_MS) : undefined;
  signal?.addEventListener("abort", abort);
  try {
    return await promise;
  } finally {
    clearTimeout(rival);
    signal?.removeEventListener("abort", abort);
    waiting--;
    guardExit();
  }
}
