import assert from "node:assert/strict";
import { refusal } from "./kv.ts";

const FAULTS = {
  refused: "refuse",
  403: refusal(403, "permission denied"),
  429: refusal(429),
  500: refusal(500),
  503: refusal(503),
  hung: "hang",
  "cut off": "cut-off",
  "not JSON": "not-json",
  "reply lost": "drop-reply",
};

/** What an outage can be: final, worth a retry, or with an unknown effect. A long run has every fault last. */
const LASTING = process.env.SOAK ? Object.keys(FAULTS) : ["403", "500", "reply lost"];

/** Most of a case's time goes in waiting for a retry or a time-out. */
const CASES_AT_ONCE = 36;

/**
 * `arrange` sets a bench up, and gives the step to `run`, a `check` of what it should lead to, and maybe a last one
 * that it has `settled`. The step is run with a fault, then without.
 */
async function attempt(newBench, arrange, { at, fault, lasting, seconds = 1 }) {
  const bench = await newBench();
  const { relay, driver } = bench;
  try {
    const { run, check, settled } = await arrange(bench);
    let seen = 0;
    relay.fault = () => (seen++ === at || (lasting && seen > at) ? fault : undefined);
    const { env } = driver;
    if (fault === "hang") driver.env = { ...env, VAULT_CLIENT_TIMEOUT: `${seconds}s` };
    let outcome;
    const requests = await bench.requestsOf(async () => {
      outcome = await run();
    });
    [relay.fault, driver.env] = [undefined, env];

    // On a busy machine, the short limit can end the run before it gets as far as the fault.
    if (fault === "hang" && seen <= at) return attempt(newBench, arrange, { at, fault, lasting, seconds: seconds * 2 });
    if (fault) assert.ok(seen > at, "the fault was never met");
    else assert.equal(outcome.errors, "");
    assert.doesNotMatch(outcome.errors, /bug/i);
    // A step that claims success must have had it.
    if (outcome.errors === "") await check();
    assert.equal((await run()).errors, "");
    await check();
    await settled?.();
    return requests;
  } finally {
    relay.close();
  }
}

/** Fails each request of a clean run in each way, once and from then on. Gives the number of faults tried. */
export async function sweep(newBench, arrange, spared) {
  const requests = await attempt(newBench, arrange, {});
  const targets = [...requests.entries()].filter(([, request]) => !spared?.test(request));
  const cases = targets.flatMap(([at, request]) =>
    Object.entries(FAULTS).flatMap(([kind, fault]) =>
      (LASTING.includes(kind) ? [false, true] : [false]).map((lasting) => ({
        at,
        fault,
        lasting,
        title: `${kind} ${lasting ? "from" : "at"} ${request}`,
      })),
    ),
  );
  const waiting = cases.values();
  const failures = [];
  const work = async () => {
    for (const each of waiting) {
      await attempt(newBench, arrange, each).catch((error) => failures.push(`${each.title}: ${error.message}`));
    }
  };
  await Promise.all(Array.from({ length: CASES_AT_ONCE }, work));
  assert.deepEqual(failures, []);
  return cases.length;
}
