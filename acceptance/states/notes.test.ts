// What a release noted in private state, or labelled in Vault, must keep its meaning. <release>/notes/main.tf tells how
// each resource came by its notes. These tests look only at plans, attributes and values, and so hold for any format.
import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { startVault, Terraform } from "../../testing/index.ts";
import { closeNotes, folderOf, NOTES, releases, substitute } from "./recording.ts";
import { besidesLabelling, contentsOf, replay, stampsIn } from "./replay.ts";

// Each table says what a run does to secrets, by their paths with any "kv/" left out. It must leave all others alone.

const FIRST_APPLY = {
  "writes edition": ["deleted_secret", "deleted_generic", "changed_generic"],
  "writes password": ["deleted_password", "deleted_shared", "unsent_password", "tainted_password", "moved_password"],
  "writes private_key": ["unsent_key", "tainted_key"],
  purges: ["deposed"],
};

const NEXT_EDITION = {
  "writes edition": [
    ...["plain_secret", "adopted_secret"],
    ...["unsigned", "unsigned_elsewhere", "labelled_secret", "labelled_generic"],
  ],
  "writes password": ["seen", "adopted_password"],
  "writes private_key": ["plain_key", "imported_earlier"],
};

const EVERY_DESTROY = {
  purges: [
    ...["plain_key", "plain_secret", "adopted_password", "adopted_secret", "unsigned"],
    ...["deleted_secret", "deleted_generic", "deleted_password", "unsent_key", "unsent_password"],
    ...["v1/imported_v1", "imported_mount/inside", "retyped", "v1/retyped_v1"],
    ...["unreplaced_key", "unreplaced_password", "unreplaced_mount/inside", "undestroyed_key", "deposed", "successor"],
  ],
  deletes: [
    ...["imported_key", "imported_password", "imported_labelled", "imported_earlier", "imported_secret"],
    ...["tainted_key", "tainted_password"],
  ],
  "removes password": ["seen"],
  "removes edition": ["unsigned_elsewhere", "labelled_secret", "labelled_generic"],
};

/** Until a refresh, the state does not know that these are there, or what they hold. */
const DESTROY_AFTER_REFRESH = {
  purges: ["undeleted_secret", "undeleted_password", "changed_generic", "deep/kv/unrefreshed", "moving_to/inside"],
};

/** Only an apply makes these the resources' own. */
const DESTROY_AFTER_APPLY = {
  purges: [
    ...["followed_password", "followed_key", "followed_labelled", "changed_password", "deleted_shared"],
    ...["attempted_key", "attempted_password", "moved_key", "moved_password"],
    ...["now/remounted_generic", "now/remounted_password"],
  ],
};

const FIRST_ACTIONS = {
  "vault_kv_secret_v2.deleted_secret": "update",
  "vault_generic_secret.deleted_generic": "update",
  "vault_generic_secret.changed_generic": "update",
  "vault_generic_secret.remounted_generic": "update",
  "vault_kv_private_key.tainted_key": "replace",
  "vault_kv_password.tainted_password": "replace",
};

/** What became of one secret, in the words of the tables. */
function changeOf(before, after) {
  if (!after) return "purges";
  if (!after.data) return before?.data && "deletes";
  const [was, is] = [before?.data ?? {}, after.data];
  const written = Object.keys(is).filter((field) => is[field] !== was[field]);
  const removed = Object.keys(was).filter((field) => !(field in is));
  const changes = [...written.map((field) => `writes ${field}`), ...removed.map((field) => `removes ${field}`)];
  const versions = after.current_version - (before?.current_version ?? 0);
  if (versions > 1) changes.push(`makes ${versions} versions`);
  return changes.join(", ") || (versions === 1 && "writes the same again");
}

/** A working directory and a Vault as the release left them. */
async function upgradeFrom(release, t) {
  const folder = join(folderOf(release), NOTES);
  const vault = await startVault({ own: true });
  t.after(() => vault.stop());
  const { state } = await replay(folder, vault);
  const recorded = await contentsOf(vault);
  const tf = new Terraform({ env: vault.env }).copy(folder);
  tf.write(JSON.stringify(closeNotes(substitute(state, stampsIn(recorded)))), "terraform.tfstate");
  const addresses = Object.keys(tf.instances);
  // The tables serve every release, and an earlier one has fewer cases.
  const isCase = (path) =>
    path in recorded.secrets || addresses.some((address) => address.endsWith(`.${path.slice(3)}`));
  let last = recorded.secrets;

  /** Requires that Vault has changed as the tables say since the last call, and in no other way. Gives its secrets. */
  async function assertChanges(...tables) {
    const { secrets } = await contentsOf(vault);
    const found = Object.keys({ ...last, ...secrets }).map((path) => [path, changeOf(last[path], secrets[path])]);
    const expected = tables
      .flatMap(Object.entries)
      .flatMap(([change, names]) => names.map((name) => [name.includes("/") ? name : `kv/${name}`, change]))
      .filter(([path, change]) => (change === "purges" ? path in last : isCase(path)));
    assert.deepEqual(Object.fromEntries(found.filter(([, change]) => change)), Object.fromEntries(expected));
    last = secrets;
    return secrets;
  }

  const recordedOf = (byAddress) =>
    Object.fromEntries(Object.entries(byAddress).filter(([address]) => addresses.includes(address)));
  return { tf, recorded: recorded.secrets, assertChanges, recordedOf };
}

const countersIn = (tf) =>
  Object.entries(tf.instances).flatMap(([address, { attributes }]) => {
    const counter = attributes.key_version ?? attributes.password_version;
    return counter ? [{ name: address.split(".")[1], counter }] : [];
  });

for (const release of releases().filter((each) => existsSync(join(folderOf(each), NOTES)))) {
  test(`an apply finishes what ${release} left open and changes no other value, and a destroy then spares what is not its own`, async (t) => {
    const { tf, recorded, assertChanges, recordedOf } = await upgradeFrom(release, t);
    const counters = countersIn(tf);

    const { actions } = await tf.converge();
    // A deposed object's destroy and its successor's label share an address, so only Vault tells them apart.
    const { "vault_kv_password.successor": _, ...others } = actions;
    assert.deepEqual(besidesLabelling(others), recordedOf(FIRST_ACTIONS));
    const secrets = await assertChanges(FIRST_APPLY);
    if (secrets["kv/moved_password"]) assert.equal(secrets["kv/moved_password"].data.password, '<a&b>"c\\d$');

    // Whatever follows a counter is written again when that changes, so it must change with the value and only then.
    const now = countersIn(tf);
    for (const { name, counter } of counters.filter(({ name }) => name !== "successor")) {
      const isNew = /^(deleted|unsent|tainted|attempted|changed)_/.test(name);
      assert.equal(now.find((each) => each.name === name).counter !== counter, isNew, `The counter of ${name}`);
    }
    for (const [address, { attributes }] of Object.entries(tf.instances)) {
      if (!address.startsWith("vault_kv_private_key.")) continue;
      const key = createPublicKey(secrets[`kv/${attributes.name}`].data.private_key);
      assert.equal(attributes.public_key_pem, key.export({ format: "pem", type: "spki" }), address);
    }
    // Only the backup, which is the recorded state, has the values that were being moved.
    const generated = Object.values({ ...recorded, ...secrets }).flatMap(({ data = {} }) =>
      Object.entries(data).flatMap(([field, value]) => (["edition", "user"].includes(field) ? [] : [value])),
    );
    const places = new Set(generated.flatMap((value) => tf.storedIn(value)));
    assert.deepEqual([...places], ["terraform.tfstate.backup (private)"]);

    await tf.destroy();
    await assertChanges(EVERY_DESTROY, DESTROY_AFTER_REFRESH, DESTROY_AFTER_APPLY);
  });

  test(`the first apply after ${release} rotates what it is asked to, and a whole secret's write spares others' fields`, async (t) => {
    const { tf, assertChanges } = await upgradeFrom(release, t);
    await tf.converge({ edition: 2 });
    await assertChanges(FIRST_APPLY, NEXT_EDITION);
  });

  test(`a destroy straight after ${release} spares what was taken, followed or foreign`, async (t) => {
    const { tf, assertChanges } = await upgradeFrom(release, t);
    await tf.destroy();
    await assertChanges(EVERY_DESTROY, DESTROY_AFTER_REFRESH);
  });

  test(`a destroy without a refresh also spares what has changed since ${release} last looked`, async (t) => {
    const { tf, assertChanges } = await upgradeFrom(release, t);
    await tf.destroy({}, "-refresh=false");
    await assertChanges(EVERY_DESTROY);
  });
}

test("a slip that would destroy what 0.2.0 imported or retyped is refused, as is a change to a foreign mount", async (t) => {
  const { tf } = await upgradeFrom("0.2.0", t);
  const slips = {
    "vault_kv_private_key.imported_key": 'namespace = "other"',
    "vault_kv_password.imported_password": 'namespace = "other"',
    // Without a value, its replacement would be refused in any case.
    "vault_kv_secret_v2.imported_secret": 'namespace = "other"\ndata_json = "{}"',
    "vault_kv_secret.imported_v1": 'namespace = "other"',
    "vault_mount.imported_mount": 'namespace = "other"',
    "vault_kv_secret_v2.unrefreshed": 'name = "other"',
    "vault_kv_secret.retyped_v1": 'path = "v1/other"',
    "vault_mount.foreign": 'description = "other"',
  };
  const blocks = Object.entries(slips).map(
    ([address, slip]) => `resource ${address.replace(".", " ")} {\n${slip}\n}\n`,
  );
  const { diagnostics } = await tf.write(blocks.join(""), "override.tf").start("plan").done;
  const refused = diagnostics.filter(({ severity }) => severity === "error").map(({ address }) => address);
  assert.deepEqual(refused.sort(), Object.keys(slips).sort());
});
