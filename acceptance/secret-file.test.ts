import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { needs, Running, requiredProviders, Terraform, unique } from "../testing/index.ts";
import { DEFAULT_CLI, programPath } from "../testing/programs/pinned.ts";
import { switchingUser } from "../testing/terraform/switching-user.ts";

const HEAD = `${requiredProviders("tls")}variable "secret" { ephemeral = true }\n`;
const file = (name, filename, ...lines) =>
  `resource "tls_secret_file" "${name}" {
    filename   = "${filename}"
    content_wo = var.secret
    ${lines.join("\n")}
  }\n`;

test("files that hashicorp/local wrote move in place, and the state keeps neither content nor digest", async () => {
  const secret = unique("secret");
  const tf = await switchingUser(DEFAULT_CLI, { TF_VAR_secret: secret }, ["local"]);
  const user = (type) => `resource "terraform_data" "user" { triggers_replace = ${type}.plain.filename }\n`;
  tf.write(`variable "secret" {}
    resource "local_file" "plain" {
      filename = "out/plain"
      content  = var.secret
    }
    resource "local_sensitive_file" "hidden" {
      filename        = "out/hidden"
      content         = var.secret
      file_permission = "0640"
    }
    ${user("local_file")}`);
  await tf.run("init");
  await tf.apply();
  const traces = [secret, ...["md5", "sha1", "sha256", "sha512"].map((digest) => hash(digest, secret))];
  traces.push(hash("sha256", secret, "base64"), hash("sha512", secret, "base64"));
  const stored = () => traces.filter((trace) => tf.storedIn(trace).some((place) => !place.includes("backup")));
  assert.deepEqual(stored(), traces);

  const moved = (type, name) => `moved {\nfrom = ${type}.${name}\nto = tls_secret_file.${name}\n}\n`;
  tf.write(
    HEAD +
      file("plain", "out/plain", "content_wo_version = 1") +
      file("hidden", "out/hidden", 'file_permission = "0640"') +
      moved("local_file", "plain") +
      moved("local_sensitive_file", "hidden") +
      user("tls_secret_file"),
  );
  await tf.run("init");
  const { actions, warnings } = await tf.converge();
  assert.deepEqual(actions, { "tls_secret_file.plain": "update", "tls_secret_file.hidden": "update" });
  assert.deepEqual([warnings, stored(), tf.read("out/plain"), tf.read("out/hidden")], ["", [], secret, secret]);
  const modeOf = (name) => statSync(join(tf.dir, "out", name)).mode & 0o777;
  assert.deepEqual([modeOf("plain"), modeOf("hidden")], [0o600, 0o640]);
});

test("the file outlasts a destroy that comes after its successor's create, in that run or a later one", async () => {
  const tf = new Terraform();
  const first = "lifecycle { create_before_destroy = true }";
  const applied = async (secret, ...args) => {
    await tf.apply({ secret }, ...args);
    return tf.read("key");
  };
  await tf.write(HEAD + file("a", "key", first)).apply({ secret: "created" });
  assert.equal(await applied("replaced", "-replace=tls_secret_file.a"), "replaced");
  await tf.run("taint", "tls_secret_file.a");
  assert.equal(await applied("tainted"), "tainted");

  tf.write(HEAD + file("b", "./key"));
  assert.equal(await applied("renamed"), "renamed");
  tf.write(HEAD + file("c", "key"));
  await applied("in two steps", "-target=tls_secret_file.c");
  assert.equal(await applied("unused"), "in two steps");

  await tf.destroy({ secret: "unused" });
  assert.ok(!existsSync(join(tf.dir, "key")));
});

test("a write that fails half-way leaves the old file, and no part of the new one", async () => {
  const tf = new Terraform();
  await tf.write(HEAD + file("a", "out/key")).apply({ secret: "old" });
  tf.write(HEAD + file("a", "out/key", "content_wo_version = 2"));
  tf.write(JSON.stringify({ secret: "new".repeat(100_000) }), "terraform.tfvars.json");
  const limited = ["/bin/sh", "-c", 'ulimit -f 128 && exec "$0" apply -auto-approve -json', programPath(tf.cli)];
  const { errors } = await new Running(limited, { cwd: tf.dir, env: tf.env }).done;
  assert.match(errors, /Cannot write the file.*out\/key.*EFBIG/);
  assert.deepEqual([readdirSync(join(tf.dir, "out")), tf.read("out/key")], [["key"], "old"]);
  await tf.apply();
  assert.equal(tf.read("out/key").length, 300_000);
});

test("a file is imported by its identity, and can then go to another name", needs("resource identity"), async () => {
  const tf = new Terraform().write("by hand", "key");
  tf.write(`${HEAD}${file("a", "key")}import {\nto = tls_secret_file.a\nidentity = { filename = "key" }\n}\n`);
  await tf.apply({ secret: "given" });
  assert.equal(tf.read("key"), "by hand");
  await tf.write(HEAD + file("a", "other")).converge({ secret: "given" });
  assert.deepEqual([existsSync(join(tf.dir, "key")), tf.read("other")], [false, "given"]);
  assert.deepEqual(tf.instances["tls_secret_file.a"].identity, { filename: "other" });
});
