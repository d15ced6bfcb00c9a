import assert from "node:assert/strict";
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { scratchFolder } from "../../../testing/processes/cleanup.ts";
import { resource, stateOf } from "../../../testing/terraform/made-up-state.ts";
import { scan, scanBytes } from "./index.ts";

const SECRET = "never-to-be-quoted";
const state = stateOf([resource("random_password.p", { index_key: "café", attributes: { result: SECRET } })], {
  copy: SECRET,
});
const scanned = (content, options = {}) => scanBytes(async () => Buffer.from(content), options);
const utf16 = (text) => Buffer.from(text, "utf16le");

test("a state gives the same result however it was saved", async () => {
  const expected = await scanned(state);
  assert.match(expected.text, /random_password\.p\["café"\]: result.*output\.copy/s);
  const windows = `${state.replaceAll("\n", "\r\n")}\r\n`;
  const marked = `\ufeff${windows}`;
  for (const saved of [windows, marked, utf16(marked), utf16(marked).swap16(), utf16(state), utf16(state).swap16()]) {
    assert.deepEqual(await scanned(saved), expected);
  }
  assert.deepEqual(await scanned(Buffer.from(state, "latin1")), expected);
});

test("a state that is cut off anywhere is said to be, and is not quoted", async () => {
  for (let length = 1; length < state.length; length++) {
    const message = "The state or plan is cut off: its JSON ends too early. Pull or copy it again, whole.";
    await assert.rejects(scanned(`${state.slice(0, length)}\n`), { message });
  }
});

for (const [title, content, cause] of [
  ["nothing", "\n", /^Empty input/],
  ["a plan file", "PK\x03\x04…", /^Saved plan.*show -json/],
  ["a plan that failed", '{"format_version":"1.2","planned_values":{},"errored":true}', /^Incomplete plan/],
  ["the log of a plan", '{"@level":"info"}\n{"@level":"info"}', /^Log of a run/],
  ["a change without actions", '{"resource_changes":[{"type":"a","name":"b"}]}', /^Damaged state or plan/],
  ["OpenTofu's encrypted state", '{"serial":1,"lineage":"x","encrypted_data":"AAAA"}', /^Encrypted state/],
  ["a state under sops", '{"version":"ENC[…]","resources":[],"sops":{}}', /^Encrypted state/],
  ["a state under age", "age-encryption.org/v1\n", /^Encrypted state/],
  ["a gzipped state", gzipSync(state), /^Compressed state/],
  ["a backend's settings", '{"version":3,"serial":1,"backend":{},"modules":[{"resources":{}}]}', /backend's settings/],
  ["an old state with a backend", '{"version":3,"backend":{},"modules":[{"resources":{"a.b":{}}}]}', /^State too old/],
  ["a state of Terraform 0.11", '{"version":3,"serial":1,"modules":[]}', /reads version 4/],
  ["a later format", '{"version":5,"serial":1,"resources":[]}', /reads version 4/],
  ["another command's JSON", '{"format_version":"1.0","valid":true}', /^Not a state/],
  ["an empty object", "{}", /^Not a state/],
  ["text", `password = ${SECRET}`, /^Not a state/],
  ["a wrapper's output", `[command]/bin/terraform state pull\n${state}`, /^Text before the state/],
  ["numbers turned into text", state.replace("4", '"4"'), /should be a number/],
  ["two states", state + state, /^Invalid JSON.*line \d+/],
  ["a value without quotes", state.replace(`"${SECRET}"`, SECRET), /^Invalid JSON/],
  ["resources that are no list", '{"version":4,"resources":{"a":1}}', /^Damaged state/],
  ["a resource without instances", state.replace('"instances"', '"other"'), /^Damaged state/],
  ["marks that are no paths", state.replace('"attributes"', '"sensitive_attributes":["a"],$&'), /^Damaged state/],
  ["a name that is no name", state.replace('"p"', '"p\\" {"'), /^Damaged state/],
]) {
  test(`${title} is an error that names the cause`, async () => {
    await assert.rejects(scanned(content), ({ message }) => cause.test(message) && !message.includes("never"));
  });
}

test("a workspace with nothing in it is clean", async () => {
  for (const empty of [stateOf([]), '{"format_version":"1.0"}']) assert.equal((await scanned(empty)).code, 0);
});

test("a file that is too large, missing or a folder is refused", async () => {
  const folder = scratchFolder("scan");
  const file = join(folder, "large.tfstate");
  await assert.rejects(scan(file, {}), /Cannot read .*large.tfstate: no such file/);
  await assert.rejects(scan(folder, {}), /Cannot read .*directory/);
  writeFileSync(file, "");
  truncateSync(file, 512e6 + 1);
  await assert.rejects(scan(file, {}), /at most 512 MB/);
});

test("options that do not fit together are refused", async () => {
  await assert.rejects(scanned(state, { hcl: true }), /--hcl needs --mount/);
  await assert.rejects(scanned(state, { hcl: true, mount: "/" }), /--hcl needs --mount/);
  await assert.rejects(scanned(state, { mount: "kv" }), /--mount needs --hcl/);
  await assert.rejects(scanned(state, { hcl: true, json: true, mount: "kv" }), /exclude each other/);
  await assert.rejects(scanned(state, { sarif: true, json: true }), /--json and --sarif exclude each other/);
  await assert.rejects(scanned('{"planned_values":{}}', { hcl: true, mount: "kv" }), /--hcl needs a state/);
});
