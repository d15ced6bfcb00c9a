// Vault answers for a path below a mount as if it were that mount.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault, unique } from "../../../testing/index.ts";
import { clientFor } from "../../../testing/vault/client.ts";
import { benchAt, unrefreshed } from "../../../testing/vault/kv-bench.ts";
import { disableMount, readMount, tuneMount } from "./mounts.ts";

const vault = await startVault();
const kv = await vault.kv();
const described = async (path) => (await vault.must("GET", `sys/mounts/${path}`)).data;

/** Removes a mount, and puts somebody else's at another path or the same. Returns a check that this is untouched. */
async function displace(path, theirs) {
  await vault.must("DELETE", `sys/mounts/${path}`);
  await vault.mount("kv", { description: "somebody else's" }, { path: theirs });
  const before = await described(theirs);
  return async () => assert.deepEqual(await described(theirs), before);
}

test("a mount that is gone is not confused with one above it, with or without a refresh", async () => {
  const narrowly = (path) => ({ [`sys/mounts/${path}*`]: "read update delete", "sys/mounts/moved-*": "read" });
  for (const isRoot of [true, false]) {
    const above = unique("team");
    const config = { path: `${above}/a/kv`, type: "kv-v2" };
    const token = isRoot
      ? vault.rootToken
      : await vault.token({ ...narrowly(config.path), [`${config.path}/*`]: "read" });
    const { driver } = await benchAt(vault, kv, { token });
    const mount = driver.resource("vault_mount");
    await mount.converge(config);
    const isUntouched = await displace(config.path, above);

    for (const change of [{ description: "new" }, { path: unique("moved") }]) {
      assert.match((await unrefreshed(mount, () => mount.apply({ ...config, ...change }))).errors, /mount is gone/);
    }
    assert.equal((await mount.plan(config)).action, "create");
    assert.match((await mount.apply(config)).errors, new RegExp(`already in use at ${above}/`));
    const imported = driver.resource("vault_mount");
    await imported.import(config.path);
    assert.equal(imported.state, null);
    await isUntouched();
  }
});

test("a mount's accessor tells it from a successor, and from one above where policy lets nothing else", async (t) => {
  for (const isAbove of [false, true]) {
    const above = unique("team");
    const path = await vault.mount("kv", {}, { path: `${above}/kv` });
    const token = await vault.token({ [`sys/mounts/${path}*`]: "read update delete" });
    const store = clientFor(t, { address: vault.address, token });
    const { accessor } = await readMount(store, path);
    await tuneMount(store, path, { description: "ours" }, accessor);
    const isUntouched = await displace(path, isAbove ? above : path);

    assert.equal(await readMount(store, path, accessor), undefined);
    await assert.rejects(tuneMount(store, path, { description: "ours" }, accessor), /mount is gone/);
    await disableMount(store, path, accessor);
    await isUntouched();
  }
});

test("a mount that a refresh finds in place of ours is neither changed nor destroyed until it is imported", async () => {
  const { driver } = await benchAt(vault, kv);
  const [mount, imported] = [0, 1].map(() => driver.resource("vault_mount"));
  const config = { path: unique("team"), type: "kv", description: "somebody else's" };
  await mount.converge(config);
  const isUntouched = await displace(config.path, config.path);

  const { action, warnings } = await mount.plan(config);
  assert.equal(action, "none");
  assert.match(warnings, /replaced outside Terraform/);
  await mount.refresh();
  assert.match((await mount.plan(config)).warnings, /replaced outside Terraform/);
  for (const change of [{ type: "kv-v2" }, { type: "transit" }, { description: "" }, { path: unique("moved") }]) {
    assert.match((await mount.apply({ ...config, ...change })).errors, /replaced outside Terraform.*import/);
  }
  assert.match((await mount.destroy()).warnings, /left alone/);
  assert.equal(mount.state, null);
  await isUntouched();

  await imported.import(config.path);
  await imported.converge({ ...config, description: "ours" });
  assert.equal((await described(config.path)).description, "ours");
});

test("making a mount again that is gone warns of no loss", async () => {
  const mount = (await benchAt(vault, kv)).driver.resource("vault_mount");
  const config = { path: unique("team"), type: "kv" };
  await mount.converge(config);
  await vault.must("DELETE", `sys/mounts/${config.path}`);
  const { action, warnings } = await mount.plan(config);
  assert.deepEqual([action, warnings], ["create", ""]);
});

test("a version in the options must be the type's", async () => {
  const mount = (await benchAt(vault, kv)).driver.resource("vault_mount");
  const errors = async (type, version) => (await mount.plan({ path: "a", type, options: { version } })).errors;
  for (const [type, version] of [
    ["kv-v2", "1"],
    ["kv-v1", "2"],
  ]) {
    assert.match(await errors(type, version), /no other `version`.*\(at options\)/);
  }
  assert.equal((await errors("kv-v2", "2")) + (await errors("kv", "1")) + (await errors("kv-v2", null)), "");
});

test("a resource shows what Vault warns of, but not that a move was queued", async () => {
  const mount = (await benchAt(vault, kv)).driver.resource("vault_mount");
  const path = unique("moved");
  assert.equal((await mount.apply({ path: unique("mount"), type: "kv" })).warnings, "");
  assert.equal((await mount.apply({ path, type: "kv" })).warnings, "");
  assert.match(
    (await mount.apply({ path, type: "kv-v2" })).warnings,
    /^Warning from Vault: .*Upgrading mount .* to version 2/,
  );
});
