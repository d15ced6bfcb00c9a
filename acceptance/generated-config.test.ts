import assert from "node:assert/strict";
import { resolve } from "node:path";
import { test } from "node:test";
import { provider } from "../src/provider.ts";
import { requiredProviders, startRelay, startVault, Terraform } from "../testing/index.ts";
import { folderOf, givenKey, releases } from "./states/recording.ts";
import { besidesLabelling } from "./states/replay.ts";

const idOf = ({ id, field, filename }, dir) => (filename ? resolve(dir, filename) : field ? `${id}#${field}` : id);

test("-generate-config-out gives every importable type a block that applies as it is, and changes only labels", async () => {
  // This version's recorded configuration has to use every type, so a new one cannot be missed here.
  const vault = await startVault({ own: true });
  const maker = new Terraform({ env: { ...vault.env, TF_VAR_key: givenKey() } }).copy(folderOf(releases().at(-1)));
  await maker.write("", "move.tf").apply();
  const imports = provider.resources
    .filter((resource) => resource.import)
    .flatMap(({ name }) => {
      const made = Object.entries(maker.instances).filter(([address]) => address.startsWith(`${name}.`));
      assert.ok(made.length > 0, `${name} is not in the recorded configuration.`);
      return made.map(
        ([address, { attributes }]) => `import {\nto = ${address}\nid = "${idOf(attributes, maker.dir)}"\n}\n`,
      );
    });
  assert.ok(imports.length > 0);

  const relay = await startRelay(vault.address);
  const tf = new Terraform({ env: { ...vault.env, VAULT_ADDR: relay.address } });
  tf.write(requiredProviders("vault", "tls") + imports.join(""));
  await tf.plan({}, "-generate-config-out=generated.tf");
  assert.doesNotMatch(tf.read("generated.tf"), /example|PRIVATE KEY/);
  assert.deepEqual(besidesLabelling((await tf.converge()).actions), {});
  assert.equal(Object.keys(tf.instances).length, imports.length);
  const isLabelling = ({ method, body }) =>
    method === "PATCH" &&
    Object.keys(JSON.parse(body).custom_metadata).every((name) => name.startsWith("tlsvault-owner:"));
  const changes = relay.requests.filter(
    ({ method, path }) => method !== "GET" && !/^\/v1\/(auth|sys\/capabilities)/.test(path),
  );
  assert.deepEqual(
    changes.filter((request) => !isLabelling(request)),
    [],
  );
});
