import assert from "node:assert/strict";
import { globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { catalogue, EXAMPLES, exampleFiles } from "../scripts/docs/catalogue.ts";
import { provider } from "../src/provider.ts";
import { needs, root, Terraform } from "../testing/index.ts";
import { DEFAULT_CLI } from "../testing/programs/pinned.ts";
import { switchingUser } from "../testing/terraform/switching-user.ts";

const folders = new Set(globSync("**/*.tf", { cwd: join(root, EXAMPLES) }).map(dirname));

for (const folder of folders) {
  const files = exampleFiles(folder);
  const queries = files.some(({ name }) => name.endsWith(".tfquery.hcl"));
  const actions = files.some(({ text }) => /^action "/m.test(text));
  const features = [queries && "queries", actions && "actions"].filter(Boolean);
  test(`${folder} is valid, with no warning`, needs(...features), async () => {
    // An example may call a module by a relative path, so it runs from the same place in a copy of the whole tree.
    const needsInit = files.some(({ text }) => text.includes("cyrilgdn/postgresql"));
    const tf = needsInit ? await switchingUser(DEFAULT_CLI, {}, ["postgresql"]) : new Terraform();
    tf.copy("terraform", "terraform");
    const there = `-chdir=${EXAMPLES}/${folder}`;
    if (needsInit) await tf.run(there, "init");
    if (files.some(({ text }) => /^module "/m.test(text))) await tf.run(there, "get");
    assert.equal((await tf.run(there, "validate", "-json", ...(queries ? ["-query"] : []))).warnings, "");
  });
}

test("the examples and modules are formatted", async () => {
  await new Terraform().run("fmt", "-check", "-recursive", join(root, "terraform"));
});

test("no example pins the version that it reads, or uses a made-up ephemeral value before it is stored", () => {
  for (const file of globSync("terraform/**/*.tf", { cwd: root })) {
    const blocks = readFileSync(join(root, file), "utf8").match(/^\w[^\n]*\{$.*?^\}$/gms);
    for (const read of blocks.filter((block) => block.startsWith('ephemeral "vault_kv_secret_v2"'))) {
      assert.doesNotMatch(read, /^ +version +=/m, file);
    }
    // Each run makes another value, so two resources that take it differ for good if only one of them is applied.
    const takers = blocks.filter((block) => /^resource .*ephemeral\.(tls_private_key|random_password)\./s.test(block));
    assert.ok(takers.length <= 1 && takers.every((block) => block.startsWith('resource "vault_')), file);
  }
});

test("every type has an example that uses it", () => {
  const uses =
    (name) =>
    ({ text }) =>
      text.includes(`"${name}"`) || text.includes(`::${name}(`);
  const lacking = catalogue(provider).flatMap(({ folder, definitions }) =>
    definitions
      .filter(({ name }) => !exampleFiles(`${folder}/${name}`).some(uses(name)))
      .map(({ name }) => `${folder}/${name}`),
  );
  assert.deepEqual(lacking, []);
});
