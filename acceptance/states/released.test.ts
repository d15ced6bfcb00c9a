import assert from "node:assert/strict";
import { createPublicKey } from "node:crypto";
import { test } from "node:test";
import { VERSION } from "../../src/common/version.ts";
import { provider } from "../../src/provider.ts";
import { startRelay, startVault, Terraform } from "../../testing/index.ts";
import { DEFAULT_CLI } from "../../testing/programs/pinned.ts";
import { closeNotes, folderOf, givenKey, MOVED_PASSWORD, releases } from "./recording.ts";
import { besidesLabelling, recordingIn, replay } from "./replay.ts";

/** A state knows a mount by its accessor, and a version by the time of its writing. A replay gives others. */
async function withStampsOf(vault, state) {
  for (const { attributes, private: notes } of state.resources.flatMap(({ instances }) => instances)) {
    if (attributes.accessor)
      attributes.accessor = (await vault.must("GET", `sys/mounts/${attributes.path}`)).data.accessor;
    const path = notes?.place ? `${notes.place.mount}/data/${notes.place.name}` : attributes.path;
    const timeOf = async ({ version }) =>
      (await vault.must("GET", `${path}?version=${version}`)).data.metadata.created_time;
    if (notes?.seen) notes.seen.created = await timeOf(notes.seen);
    if (notes?.stamp) notes.stamp.created = await timeOf(notes.stamp);
    if (attributes.metadata?.version) attributes.metadata.created_time = await timeOf(attributes.metadata);
  }
  return state;
}

test("this version's state is recorded, with every managed type and data source", () => {
  assert.equal(releases().at(-1), VERSION, `Record ${VERSION} with \`make states\`.`);
  const recorded = recordingIn(folderOf(releases().at(-1))).state.resources.map(({ mode, type }) => `${mode} ${type}`);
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
    test(`a state of ${release} needs no change but labels and the moves that wait in it, and its key rotates and is destroyed (${cli})`, async () => {
      const vault = await startVault({ own: true });
      const { made, state } = await replay(folderOf(release), vault);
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
      assert.deepEqual(besidesLabelling(actions), {});
      for (const { address } of waiting) assert.equal(actions[address], "update");
      const labelled = Object.keys(actions).map((address) => `/v1/team/metadata/${tf.attributes(address).name}`);
      const isLabelling = ({ isWrite, path, body }) =>
        isWrite && labelled.includes(path) && Object.keys(JSON.parse(body)).join() === "custom_metadata";
      const changes = relay.requests.filter(({ method, path }) => method !== "GET" && !path.startsWith("/v1/auth/"));
      assert.deepEqual(
        changes.filter((request) => !isLabelling(request)).map(({ path }) => path),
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
