import assert from "node:assert/strict";
import { test } from "node:test";
import { Driver } from "../../../testing/driver/driver.ts";
import { sampleProvider } from "../../../testing/driver/sample-provider.ts";

const driver = new Driver(sampleProvider);

test("what an ephemeral resource holds is asked when to renew, and closed once", () =>
  driver.run(async () => {
    const opened = await driver.open("tlsvault_lease", {});
    assert.deepEqual(opened.result, { fail: false, renew_ms: 60_000 });
    assert.ok((await opened.renew()) >= opened.renewAt);
    assert.match((await opened.close()).warnings, /Closed/);
    assert.equal((await opened.close()).warnings, "");
    assert.equal(await opened.renew(), undefined);
  }));

test("an open that fails lets go of what it held", async () => {
  const { errors, warnings } = await driver.open("tlsvault_lease", { fail: true });
  assert.match(errors, /Could not open/);
  assert.match(warnings, /Closed/);
});

test("an invalid argument names the type that it is in", async () => {
  assert.match(
    (await driver.open("tlsvault_lease", { renew_ms: 0.5 })).errors,
    /renew_ms must.*ephemeral tlsvault_lease/,
  );
});
