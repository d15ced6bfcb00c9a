import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { refusal } from "./kv-bench.ts";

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
const LONGEST_HANG_SECONDS = 16;

/** Only the clock decides whether a run makes these, so none can be aimed at. The keeper's own tests fail them. */
const RENEWAL = /\/renew(-self)?$/;
/** The server's speed decides how often this is asked, so only the first time can be aimed at. */
const POLL = /sys\/remount\/status/;

/**
 * Gives a function that names each request of one run, as "GET kv-ID/data/secret-ID #2". The name is the same in
 * every run, which a request's position is not: a poll or a renewal shifts all that follow it.
 */
function requestNamer() {
  const counts = new Map();
  return ({ method, path }) => {
    const kind = `${method} ${path.slice("/v1/".length).replace(/\b[0-9a-f]{8}(-[0-9a-f-]{27})?\b/g, "ID")}`;
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    return `${kind} #${counts.get(kind)}`;
  };
}

const isInEveryRun = (name) => !RENEWAL.test(name.split(" ")[1]) && (!POLL.test(name) || name.endsWith(" #1"));

/**
 * `arrange` sets a bench up, and gives the step to `run`, a `check` of what it should lead to, and maybe a last one
 * that it has `settled`. If the server works on after its reply, `finished` waits for that. The step is run with a
 * fault at the `target` request, then without. Gives the names of the first run's requests.
 */
async function attempt(newBench, arrange, { target, fault, lasting, seconds = 1 }) {
  const bench = await newBench();
  const { relay, driver } = bench;
  try {
    const { run, check, settled, finished } = await arrange(bench);
    // A label has its value's time to the second, so a rotation within the same second would not ask to change it.
    await sleep(1000);
    const [nameOf, names] = [requestNamer(), []];
    relay.fault = (request) => {
      names.push(nameOf(request));
      return (lasting ? names.includes(target) : names.at(-1) === target) ? fault : undefined;
    };
    const { env } = driver;
    if (fault === "hang") driver.env = { ...env, VAULT_CLIENT_TIMEOUT: `${seconds}s` };
    const { errors } = await run();
    [relay.fault, driver.env] = [undefined, env];
    // A request that the provider gave up on may not have reached the server yet, and must not race the next run.
    await relay.drained();
    await finished?.();

    // On a busy machine, the short limit can end the run before it gets as far as the fault.
    if (fault === "hang" && !names.includes(target) && seconds < LONGEST_HANG_SECONDS) {
      return await attempt(newBench, arrange, { target, fault, lasting, seconds: seconds * 2 });
    }
    if (fault) assert.ok(names.includes(target), `the fault was never met in: ${names.join(", ")}`);
    else assert.equal(errors, "");
    assert.doesNotMatch(errors, /bug/i);
    // A step that claims success must have had it.
    if (errors === "") await check();
    assert.equal((await run()).errors, "");
    await check();
    await settled?.();
    return names;
  } finally {
    relay.close();
  }
}

/** Fails each request of a clean run in each way, once and from then on. Gives the number of faults tried. */
export async function sweep(newBench, arrange, spared) {
  const targets = (await attempt(newBench, arrange, {})).filter((name) => isInEveryRun(name) && !spared?.test(name));
  assert.notDeepEqual(targets, []);
  const cases = targets.flatMap((target) =>
    Object.entries(FAULTS).flatMap(([kind, fault]) =>
      (LASTING.includes(kind) ? [false, true] : [false]).map((lasting) => ({
        target,
        fault,
        lasting,
        title: `${kind} ${lasting ? "from" : "at"} ${target}`,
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
