import assert from "node:assert/strict";
import { createVault } from "../../src/vault/client.ts";
import { systemClock } from "../../src/vault/clock.ts";
import { scratchFolder } from "../index.ts";

/** Real time, but the pauses between attempts are short. Time-outs are whole seconds, and keep their length. */
export const hastyClock = {
  ...systemClock,
  random: () => 0.123,
  after: (ms, action, options) =>
    systemClock.after(options || ms % 500 === 0 || ms > 8000 ? ms : ms / 50, action, options),
};

/** A client that is closed when the test ends, with an empty home directory. `logged` has its log. */
export function clientFor(test, settings, env = {}, clock = systemClock) {
  const logged = [];
  const log = (level, message) => logged.push(`${level}: ${message}`);
  const client = createVault(settings, { env: { HOME: scratchFolder(), ...env }, log, clock });
  test.after(() => client.close());
  return Object.assign(client, { logged });
}

/** The error that a promise must end in. */
export function failureOf(promise) {
  return promise.then(
    () => assert.fail("It should have failed."),
    (error) => error,
  );
}
