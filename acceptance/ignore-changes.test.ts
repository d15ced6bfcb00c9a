// Runs on the configuration of this version's recorded state, which has to hold every managed type.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { provider } from "../src/provider.ts";
import { startVault, Terraform } from "../testing/index.ts";
import { folderOf, givenKey, releases } from "./states/recording.ts";

const first = readFileSync(join(folderOf(releases().at(-1)), "main.tf"), "utf8");
/** Asks for a new version of every value, and a new key. */
const second = first.replace(/(?<=(_wo_version|rotation) += )1$/gm, "2").replaceAll('"example"', '"changed"');

/** Gives every managed resource the `ignore_changes` that `listFor` gives for its type. */
function ignore(tf, listFor) {
  const blocks = provider.resources.flatMap((type) => {
    const names = [...first.matchAll(new RegExp(`^resource "${type.name}" "(\\w+)"`, "gm"))].map(([, name]) => name);
    assert.notDeepEqual(names, [], `There is no ${type.name}.`);
    const lifecycle = `lifecycle { ignore_changes = ${listFor(type)} }`;
    return names.map((name) => `resource "${type.name}" "${name}" {\n  ${lifecycle}\n}\n`);
  });
  tf.write(blocks.join(""), "ignore_override.tf");
}

const computedOnes = (spell) => (type) => {
  const computed = Object.entries(type.attributes).filter(([, { presence }]) => presence === "computed");
  return `[${computed.map(([name, { type }]) => spell(name, type)).join(", ")}]`;
};
const whole = computedOnes((name) => name);
const oneKeyOfEachMap = computedOnes((name, { kind }) => (kind === "map" ? `${name}["version"]` : name));

test("ignoring computed attributes changes no plan, and ignoring all stops everything but renewal", async () => {
  const vault = await startVault({ own: true });
  const tf = new Terraform({ env: { ...vault.env, TF_VAR_key: givenKey() } }).write(first);
  await tf.apply();
  ignore(tf, oneKeyOfEachMap);
  assert.deepEqual((await tf.plan()).actions, {});

  tf.write(second).write("", "ignore_override.tf");
  const { actions } = await tf.plan();
  assert.equal(actions["vault_kv_secret_v2.write_only"], "update");
  ignore(tf, whole);
  assert.deepEqual((await tf.converge()).actions, actions);
  assert.equal(tf.attributes("vault_kv_secret_v2.stored").version, 2);

  ignore(tf.write(first), () => "all");
  assert.deepEqual((await tf.plan()).actions, {});
  const expired = tf.read("terraform.tfstate").replace(/(?<="validity_end_time": ?")\d{4}/g, "2020");
  const renewed = await tf.write(expired, "terraform.tfstate").apply();
  for (const address of Object.keys(tf.instances).filter((address) => /^tls_\w+_signed_cert\./.test(address))) {
    assert.equal(renewed.actions[address], "replace", address);
  }

  ignore(tf, whole);
  await tf.destroy();
  assert.deepEqual(tf.instances, {});
});
