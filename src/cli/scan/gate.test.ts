// What a CI job relies on: other providers' secrets, --all, --schema, --baseline and --sarif.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import sarifSchema from "@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json" with { type: "json" };
import Ajv from "ajv";
import draft4 from "ajv/lib/refs/json-schema-draft-04.json" with { type: "json" };
import { scratchFolder } from "../../../testing/processes/cleanup.ts";
import { findLeaks, newMarker } from "../../../testing/terraform/leak-search.ts";
import { marking, resource, stateOf } from "../../../testing/terraform/made-up-state.ts";
import { scanBytes } from "./index.ts";

const SECRET = newMarker();
const accessKey = resource("aws_iam_access_key.k", marking({ id: "AKIA", secret: SECRET }, "secret"));
const password = resource("random_password.p", { result: newMarker() });

async function scanned(resources, options, file) {
  const result = await scanBytes(
    async () => Buffer.from(Array.isArray(resources) ? stateOf(resources) : resources),
    options,
    file,
  );
  assert.deepEqual(findLeaks([["secret", SECRET]], [["output", Buffer.from(result.text)]]), []);
  return result;
}

async function listed(resources, options) {
  const { findings } = JSON.parse((await scanned(resources, { all: true, json: true, ...options })).text);
  return findings.map(
    ({ kind, address, attribute, advice }) => `${kind} ${address} ${attribute}${options ? `: ${advice}` : ""}`,
  );
}

function saved(text) {
  const file = join(scratchFolder("scan"), "saved.json");
  writeFileSync(file, text);
  return file;
}

test("another provider's secret is always listed, and counts only with --all", async () => {
  const [usual, all] = [await scanned([accessKey], {}), await scanned([accessKey], { all: true })];
  assert.deepEqual([usual.code, all.code], [0, 2]);
  assert.match(usual.text, /^Marked as sensitive \(these count only with --all\)\n +aws_iam_access_key\.k: secret/);
  assert.match(all.text, /^Marked as sensitive\n/);
  const { findings, advisory } = JSON.parse((await scanned([accessKey], { json: true })).text);
  assert.deepEqual([findings.length, advisory.length], [0, 1]);
});

test("a mark counts at any depth, unless its value is empty or is one that we always mark", async () => {
  const typed = (value) => ({ value, type: ["object", {}] });
  const attributes = {
    a: typed({ [SECRET]: [0, "x"] }),
    b: typed({ c: "", d: "x" }),
    e: typed({}),
    f: [{ g: null }],
    h: null,
  };
  assert.deepEqual(
    await listed([
      resource("x_y.z", marking(attributes, `a.${SECRET}.1`, "b.c", "e", "f.0.g", "h", "missing")),
      resource("vault_kv_secret_field.f", marking({ field: "level", value: "info" }, "value")),
      resource("data.vault_kv_secrets_list_v2.l", marking({ names: ["app"] }, "names")),
    ]),
    ["sensitive x_y.z a"],
  );
});

test("sensitive outputs, passwords in URLs and another state's outputs count", async () => {
  const remote = (name, value) =>
    resource(`data.terraform_remote_state.${name}`, { outputs: { value, type: ["object", {}] } });
  const state = JSON.parse(
    stateOf([
      remote("named", { dbPassword: SECRET }),
      remote("plain", { vpc_id: "vpc-1" }),
      remote("url", { url: `postgres://app:${SECRET}@db` }),
      resource("aws_instance.i", {
        user_data: Buffer.from(`#!/bin/sh\npsql "host=db password=${SECRET}"`).toString("base64"),
      }),
    ]),
  );
  state.outputs = {
    empty: { value: "", sensitive: true },
    open: { value: "x" },
    shut: { value: "x", sensitive: true },
  };
  assert.deepEqual(await listed(JSON.stringify(state)), [
    "url_password aws_instance.i user_data",
    "sensitive data.terraform_remote_state.named outputs",
    "url_password data.terraform_remote_state.url outputs",
    "sensitive output.shut value",
  ]);
});

test("a for_each key is hidden if it has a marked value or a URL's password, and shown if it is a name", async () => {
  const parameter = (index_key, value) => ({ index_key, ...marking({ value }, "value") });
  const instances = [
    parameter("alexander", "alexander"),
    parameter(SECRET, SECRET),
    parameter("db://a:hunter2@db", ""),
  ];
  assert.deepEqual((await listed([resource("aws_ssm_parameter.p", instances)])).sort(), [
    'sensitive aws_ssm_parameter.p["alexander"] value',
    "sensitive aws_ssm_parameter.p[(secret)] value",
    "url_password aws_ssm_parameter.p[(secret)] for_each key",
  ]);
});

test("a schema names the twins, and tells what is sensitive where the state has no mark", async () => {
  const value = { sensitive: true };
  const login = {
    attributes: { key: value, key_wo: { write_only: true }, key_wo_revision: { type: "number", optional: true } },
  };
  const types = { x_read: { block: { attributes: { value } } } };
  const x = {
    resource_schemas: { ...types, x_db: { block: { block_types: { login: { nesting_mode: "list", block: login } } } } },
    data_source_schemas: types,
    ephemeral_resource_schemas: types,
  };
  const schema = saved(JSON.stringify({ provider_schemas: { "registry.terraform.io/hashicorp/x": x } }));
  const resources = [
    resource("data.x_read.d", { value: SECRET }),
    resource("x_db.d", { login: [{ key: SECRET }] }),
    resource("x_read.r", { value: SECRET }),
  ];
  assert.deepEqual(await listed(resources), []);
  assert.deepEqual(await listed(resources, { schema }), [
    "sensitive data.x_read.d value: Use the ephemeral x_read instead.",
    "sensitive x_db.d login: Pass it to login.key_wo instead, with key_wo_revision.",
    "sensitive x_read.r value: Use a write-only argument, or let its consumer read Vault.",
  ]);
});

test("a baseline accepts its findings and no others, and a report made with one can be the next", async () => {
  const first = saved((await scanned([accessKey, password], { json: true })).text);
  const baseline = saved((await scanned([accessKey, password], { json: true, baseline: first })).text);
  const { code, text } = await scanned([accessKey, password], { all: true, baseline });
  assert.equal(code, 0);
  assert.match(text, /^Findings that the baseline has, which do not count: 2\./);
  const more = await scanned([accessKey, { ...password, name: "q" }], { all: true, baseline });
  assert.equal(more.code, 2);
  assert.match(more.text, /^Secrets\n +random_password\.q: result\n/);
});

test("a baseline accepts no more findings under a hidden address than it has", async () => {
  const hidden = (count) => [
    resource(
      "x_y.z",
      Array.from({ length: count }, (_, n) => ({ index_key: `db://a:pw${n}@db`, attributes: {} })),
    ),
  ];
  const baseline = saved((await scanned(hidden(1), { json: true })).text);
  assert.equal((await scanned(hidden(1), { all: true, baseline })).code, 0);
  assert.equal((await scanned(hidden(2), { all: true, baseline })).code, 2);
});

test("a file that is no report is no baseline", async () => {
  for (const text of [stateOf([]), "[]", '{"findings":[{"address":1}]}', "No secrets found."]) {
    await assert.rejects(scanned([], { baseline: saved(text) }), /Not a baseline/);
  }
  await assert.rejects(scanned([], { baseline: saved("") }), /no baseline in it/);
});

test("SARIF fits its published schema, and has an error for each finding that counts", async () => {
  const fits = new Ajv({ schemaId: "id" }).addMetaSchema(draft4).compile(sarifSchema);
  const resultsOf = async (options) => {
    const sarif = JSON.parse(
      (await scanned([accessKey, password], { sarif: true, ...options }, "my plans/a#1.json")).text,
    );
    assert.ok(fits(sarif), JSON.stringify(fits.errors));
    return sarif.runs[0].results.map(({ level, ruleId, locations: [{ physicalLocation, logicalLocations }] }) =>
      [level, ruleId, logicalLocations[0].fullyQualifiedName, physicalLocation.artifactLocation.uri].join(" "),
    );
  };
  assert.deepEqual(await resultsOf(), [
    "error secret random_password.p my%20plans/a%231.json",
    "note sensitive aws_iam_access_key.k my%20plans/a%231.json",
  ]);
  assert.deepEqual(
    await resultsOf({ baseline: saved((await scanned([accessKey, password], { json: true })).text) }),
    [],
  );
});
