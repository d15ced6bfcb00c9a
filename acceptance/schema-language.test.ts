// The parts of the schema language that our own types do not use, under real Terraform.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { build } from "../scripts/build.ts";
import { executable as product, requiredProviders, Terraform } from "../testing/index.ts";

const executable = await build("testing/driver/sample-main.ts", "build/sample-provider");
const sample = (hcl) => new Terraform({ executable }).write(requiredProviders("tlsvault") + hcl);

const EVERYTHING = `
  variable "weight" { default = 1 }
  variable "pinned" { default = "x" }
  variable "nothing" {
    type    = string
    default = null
  }
  resource "terraform_data" "late" { input = "b" }
  resource "tlsvault_everything" "bare" { anything = var.nothing }
  resource "tlsvault_everything" "full" {
    text      = ""
    exact     = 0.1234567890123456789012345678901
    big       = 9223372036854775807
    pair      = ["e\\u0301", 0.1]
    record    = { on = true, tags = ["z", terraform_data.late.output] }
    words     = { __proto__ = "p", gone = null }
    anything  = { list = [1, "a", null], late = terraform_data.late.output }
    document  = var.weight == 1 ? "{\\"a\\":1}" : "{ \\"a\\": 1.0 }"
    host      = terraform_data.late.output
    secret_wo = join("", ["hun", "ter2"])
    client    = { retry = { attempts = 9 } }
    one       = { label = "a" }
    many      = [{ label = "a", weight = var.weight }, { label = terraform_data.late.output }]
    bag       = [{ label = "a" }, { label = terraform_data.late.output, weight = var.weight }]
    named     = { k = { label = "a" } }
    single_block {
      label     = "a"
      hidden_wo = join("", ["hun", "ter22"])
    }
    list_block {
      label = "a"
      inner {
        label  = "b"
        pinned = var.pinned
      }
    }
    set_block { label = "a" }
    set_block {
      label  = "b"
      weight = var.weight
    }
    map_block "k" { label = "a" }
  }`;

test("every type, nesting and default converges", async () => {
  const tf = sample(EVERYTHING);
  await tf.converge();
  const [bare, full] = ["bare", "full"].map((name) => tf.attributes(`tlsvault_everything.${name}`));
  assert.deepEqual(bare.client, { timeout: 30, note: null, retry: { attempts: 3, serial: "#3" } });
  assert.deepEqual([bare.text, bare.url, bare.group_block], [null, "https://localhost", { level: 5 }]);
  assert.deepEqual([full.text, full.url, full.pair, full.id], ["", "https://b", ["\u00e9", 0.1], "7:8"]);
  assert.deepEqual(full.anything.value, { list: [1, "a", null], late: "b" });
  assert.deepEqual(full.map_block, { k: { label: "a", weight: 1, pinned: null, serial: "#a" } });
  assert.match(tf.read("terraform.tfstate"), /"big": ?9223372036854775807,/);
  assert.match(tf.read("terraform.tfstate"), /"exact": ?0\.1234567890123456789012345678901,/);
  assert.equal(tf.stores("hunter2"), false);

  assert.deepEqual((await tf.converge({ weight: 2 })).actions, { "tlsvault_everything.full": "update" });
  assert.equal(tf.attributes("tlsvault_everything.full").document, '{"a":1}');
  assert.deepEqual((await tf.apply({ weight: 2, pinned: "y" })).actions, { "tlsvault_everything.full": "replace" });
});

test("validators and deprecations point at their lines", async () => {
  const tf = sample(`
    data "tlsvault_checked" "it" {
      rows    = 1.5
      columns = 3
      cells   = 7
      spent   = 4
      old     = ""
      budget { amount = 1 }
      budget {
        amount = 2
        frozen = true
      }
    }`);
  const { diagnostics } = await tf.start("validate").done;
  assert.deepEqual(
    diagnostics.map(({ severity, snippet }) => `${severity} ${snippet.code.trim().split(" ")[0]}`).sort(),
    ["error cells", "error frozen", "error rows", "error spent", "warning columns", "warning data", "warning old"],
  );
  tf.write(`${requiredProviders("tlsvault")}data "tlsvault_checked" "it" {}`);
  assert.match(await tf.refused("plan"), /budget/);
});

test("an old state is upgraded through each version, and a newer one is refused and kept", async () => {
  const tf = sample('resource "tlsvault_versioned" "it" { third = 7 }');
  await tf.apply();
  const storeAs = (schema_version, attributes) => {
    const { state } = tf;
    state.resources[0].instances = [{ schema_version, attributes }];
    tf.write(JSON.stringify(state), "terraform.tfstate");
  };
  storeAs(0, { first: 7 });
  assert.deepEqual((await tf.apply()).actions, {});
  assert.deepEqual(tf.attributes("tlsvault_versioned.it"), { third: 7, added: "new" });
  storeAs(3, { fourth: 7 });
  assert.match(await tf.refused("apply"), /newer/);
  assert.deepEqual(tf.attributes("tlsvault_versioned.it"), { fourth: 7 });
});

test("a function takes null and any number of further arguments, and blames the right one", async () => {
  const calling = (args) => sample(`output "it" { value = tostring(provider::tlsvault::total(${args})) }`);
  const tf = calling("null, 9007199254740993, 2");
  await tf.apply();
  assert.equal(tf.outputs.it, "9007199254740995");
  const [diagnostic] = (await calling("0.5, 1, 13").start("plan").done).diagnostics;
  assert.match(diagnostic.detail, /"terms".*Unlucky/);
  assert.equal(
    diagnostic.snippet.code.slice(diagnostic.snippet.highlight_start_offset, diagnostic.snippet.highlight_end_offset),
    "13",
  );
  assert.match(await calling("0, 1.5").refused("plan"), /whole number/);
});

test("a handler's bug is a diagnostic and never a crash, and quotes nothing", async () => {
  const faults = ["changes an argument", "returns the wrong type", "throws a secret", "throws later"];
  const tf = sample(`
    resource "tlsvault_faulty" "it" {
      for_each = toset(${JSON.stringify(faults)})
      fault    = each.key
    }`);
  Object.assign(tf.env, { TF_LOG_PROVIDER: "trace", TF_LOG_PATH: `${tf.dir}/log` });
  const errors = await tf.refused("apply");
  assert.equal(errors.match(/bug in the provider/g).length, 3);
  assert.equal(tf.attributes('tlsvault_faulty.it["throws later"]').id, "made");
  assert.match(tf.read("log"), /SyntaxError/);
  assert.doesNotMatch(errors + tf.read("log"), /hunter2/);
});

test("Ctrl-C aborts what is running, loses nothing that is finished, and leaves no process", async () => {
  const tf = sample(`
    resource "tlsvault_faulty" "done" { fault = "none" }
    resource "tlsvault_faulty" "slow" {
      fault      = "waits to be stopped"
      depends_on = [tlsvault_faulty.done]
    }`);
  tf.env.TF_LOG_PROVIDER = "info";
  const apply = tf.start("apply");
  await apply.printed("waiting to be stopped");
  apply.signalGroup("SIGINT");
  assert.match((await apply.done).errors, /Interrupted/);
  assert.deepEqual(Object.keys(tf.instances), ["tlsvault_faulty.done"]);
  assert.equal(apply.groupAlive, false);
});

test("Terraform renews an ephemeral resource when told to, and shows what Close says", async () => {
  const tf = sample(`
    ephemeral "tlsvault_lease" "it" { renew_ms = 50 }
    resource "terraform_data" "user" {
      provisioner "local-exec" {
        command     = "until [ $(grep -c 'asked when' log) -ge 6 ]; do sleep 0.1; done"
        environment = { USED = ephemeral.tlsvault_lease.it.renew_ms }
      }
    }`);
  Object.assign(tf.env, { TF_LOG_PROVIDER: "info", TF_LOG_PATH: `${tf.dir}/log` });
  assert.match((await tf.apply()).warnings, /The lease is over/);
});

test("the sample provider is not in the product", () => {
  assert.ok(readFileSync(executable).includes("tlsvault_everything"));
  assert.ok(!readFileSync(product).includes("tlsvault_everything"));
});
