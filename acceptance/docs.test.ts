import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { root, startVault, Terraform } from "./harness/index.ts";

const read = (file) => readFileSync(join(root, file), "utf8");
const firstBlock = (file, language) => new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "ms").exec(read(file))[1];

test("the README's configuration keeps its key out of the state", async () => {
  const vault = await startVault();
  const kv = await vault.kv();
  const tf = new Terraform({ env: vault.env }).write(
    firstBlock("README.md", "hcl").replace('"secret"', `"${kv.mount}"`),
  );
  await tf.converge();
  assert.match(tf.outputs.public_key, /^ssh-ed25519 /);
  assert.deepEqual(tf.storedIn((await kv.get("deploy-key")).private_key), []);
});

test("the contributors' example is the one that `make check` compiles", () => {
  assert.ok(read("src/contributing-example.test-d.ts").endsWith(firstBlock("CONTRIBUTING.md", "ts")));
});
