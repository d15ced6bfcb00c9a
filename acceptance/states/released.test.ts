import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { provider } from "../../src/provider.ts";
import { Driver } from "../../testing/driver/driver.ts";
import { eventually, startRelay, startVault, Terraform } from "../../testing/index.ts";
import { DEFAULT_CLI } from "../../testing/programs/pinned.ts";
import {
  closeNotes,
  folderOf,
  givenKey,
  MOVED_PASSWORD,
  placeholdersFor,
  RECORDING,
  releases,
  substitute,
} from "./recording.ts";

const recordingOf = (release) => JSON.parse(readFileSync(join(folderOf(release), RECORDING), "utf8"));

async function makeKeys(algorithms) {
  const made = {};
  for (const [address, algorithm] of Object.entries(algorithms)) {
    const key = new Driver(provider).resource("tls_private_key");
    await key.converge({ algorithm });
    made[address] = key.state;
  }
  return made;
}

/** A state knows a mount by its accessor, and a version by the time of its writing. A replay gives others. */
async function withStampsOf(vault, state) {
  for (const { attributes, private: notes } of state.resources.flatMap(({ instances }) => instances)) {
    if (attributes.accessor)
      attributes.accessor = (await vault.must("GET", `sys/mounts/${attributes.path}`)).data.accessor;
    const timeOf = async ({ version }) =>
      (await vault.must("GET", `${attributes.path}?version=${version}`)).data.metadata.created_time;
    if (notes?.seen) notes.seen.created = await timeOf(notes.seen);
    if (attributes.metadata?.version) attributes.metadata.created_time = await timeOf(attributes.metadata);
  }
  return state;
}

test("the newest recorded state has every managed type and data source", () => {
  const recorded = recordingOf(releases().at(-1)).state.resources.map(({ mode, type }) => `${mode} ${type}`);
  const served = [
    ...provider.resources.map(({ name }) => `managed ${name}`),
    ...provider.dataSources.map(({ name }) => `data ${name}`),
  ];
  assert.deepEqual(
    served.filter((type) => !recorded.includes(type)),
    [],
  );
});

for (const release of releases()) {
  // The oldest Terraform that is supported knows nothing of the identities in these states.
  for (const cli of new Set([DEFAULT_CLI, "terraform-1.11"])) {
    test(`a state of ${release} needs no change but the moves that wait in it, and its key rotates and is destroyed (${cli})`, async () => {
      const recording = recordingOf(release);
      const made = await makeKeys(recording.keys);
      const { writes, state } = substitute(recording, placeholdersFor(made));
      const vault = await startVault({ own: true });
      for (const { method, path, body } of writes) {
        // A new mount refuses requests for a moment.
        await eventually(async () => (await vault.call(method, path, body)).status < 300);
      }
      const relay = await startRelay(vault.address);
      const tf = new Terraform({ cli, env: { ...vault.env, VAULT_ADDR: relay.address, TF_VAR_key: givenKey() } });
      tf.copy(folderOf(release)).write(
        JSON.stringify(closeNotes(await withStampsOf(vault, state))),
        "terraform.tfstate",
      );
      const waiting = [
        {
          address: "vault_kv_private_key.moved",
          field: "private_key",
          value: made["tls_private_key.moved"].private_key_pem,
        },
        { address: "vault_kv_password.moved", field: "password", value: MOVED_PASSWORD },
      ].filter(({ address }) => address in tf.instances);
      for (const { value } of waiting) assert.deepEqual(tf.storedIn(value), ["terraform.tfstate (private)"]);

      const { actions, warnings } = await tf.converge();
      assert.equal(warnings, "");
      assert.deepEqual(actions, Object.fromEntries(waiting.map(({ address }) => [address, "update"])));
      const changes = relay.requests.filter(({ method, path }) => method !== "GET" && !path.startsWith("/v1/auth/"));
      assert.deepEqual(
        changes.map(({ path }) => path),
        waiting.map(() => "/v1/team/data/moved"),
      );
      const stored = (await vault.must("GET", "team/data/moved")).data.data;
      assert.deepEqual(stored, Object.fromEntries(waiting.map(({ field, value }) => [field, value])));
      for (const { value } of waiting) assert.deepEqual(tf.storedIn(value), ["terraform.tfstate.backup (private)"]);

      const keyInVault = async () => (await vault.must("GET", "team/data/app/write-only")).data.data.private_key;
      assert.equal(await keyInVault(), givenKey());
      await tf.write(tf.read("main.tf").replace(/rotation += 1/, "rotation = 2")).apply();
      assert.notEqual(await keyInVault(), givenKey());
      const publicKey = createPublicKey(await keyInVault()).export({ format: "pem", type: "spki" });
      assert.equal(tf.attributes("vault_kv_private_key.this").public_key_pem, publicKey);
      await tf.destroy({}, "-target=vault_kv_private_key.this");
      assert.equal((await vault.call("GET", "team/data/app/write-only")).status, 404);
      await tf.destroy();
      assert.deepEqual(tf.instances, {});
      await vault.stop();
    });
  }
}
