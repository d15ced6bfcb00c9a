import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault } from "../../testing/index.ts";
import { benchAt } from "../../testing/vault/kv-bench.ts";

const vault = await startVault();
const kv = await vault.kv();

async function history(count, deleted = []) {
  const { stored, driver, place } = await benchAt(vault, kv);
  await stored.call("PUT", "metadata", { max_versions: 200 });
  for (let n = 1; n <= count; n++) await stored.call("PUT", "data", { data: { n } });
  if (deleted.length > 0) await stored.call("PUT", "delete", { versions: deleted });
  return async (keep) => {
    const outcome = await driver.invoke("vault_kv_destroy_old_versions", { ...place, keep });
    const versions = Object.entries((await stored.metadata()).versions);
    return { ...outcome, left: versions.filter(([, { destroyed }]) => !destroyed).map(([number]) => Number(number)) };
  };
}

for (const [title, deleted, keep, left] of [
  ["all but the newest go", [], null, [4]],
  ["keep counts readable versions", [3], 2, [2, 3, 4]],
  ["the newest readable version stays, with deleted ones after it", [1, 4], 1, [3, 4]],
  ["keeping more than there are destroys nothing", [], 9, [1, 2, 3, 4]],
]) {
  test(title, async () => {
    const outcome = await (await history(4, deleted))(keep);
    assert.deepEqual([outcome.errors, outcome.left], ["", left]);
  });
}

test("nothing is destroyed if no version can be read, or with keep = 0", async () => {
  const invoke = await history(2, [1, 2]);
  assert.match((await invoke(0)).errors, /\(at keep\)/);
  const { warnings, left } = await invoke(1);
  assert.match(warnings, /Nothing was destroyed/);
  assert.deepEqual(left, [1, 2]);
});

test("a deleted version does not count as kept when our clock is behind the server's", async (t) => {
  const invoke = await history(3, [3]);
  t.mock.timers.enable({ apis: ["Date"], now: Date.now() - 60_000 });
  assert.deepEqual((await invoke(1)).left, [2, 3]);
});

test("progress is reported, and a second run has nothing to do", async () => {
  const invoke = await history(103);
  const { progress, left } = await invoke(1);
  assert.deepEqual(left, [103]);
  assert.match(progress.join("\n"), /102 older to destroy\n.*destroyed 100 of 102.*\n.*destroyed 102 of 102/);
  assert.match((await invoke(1)).progress.join("\n"), /0 older to destroy$/);
});

test("an absent secret is an error that names it", async () => {
  const { driver, place, path } = await benchAt(vault, kv);
  assert.match((await driver.invoke("vault_kv_destroy_old_versions", place)).errors, new RegExp(`${path} does not`));
});
