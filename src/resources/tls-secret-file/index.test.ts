import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Driver } from "../../../testing/driver/driver.ts";
import { scratchFolder } from "../../../testing/index.ts";
import { UNKNOWN } from "../../core/index.ts";
import { provider } from "../../provider.ts";

const fresh = () => new Driver(provider).resource("tls_secret_file");
const textOf = (path) => fs.readFileSync(path, "utf8");
const modeOf = (path) => (fs.statSync(path).mode & 0o777).toString(8);
/** Files' clocks tick more slowly than a test runs. */
const later = () => sleep(30);

async function written(args = {}) {
  const folder = scratchFolder("files");
  const config = { filename: join(folder, "a"), content_wo: "first-secret", content_wo_version: 1, ...args };
  const file = fresh();
  await file.converge(config);
  await later();
  return { folder, config, file, path: config.filename };
}

test("the file and its new folders get their modes whatever the umask, and the text is exact", async () => {
  const folder = scratchFolder("files");
  const content_wo = "\uFEFFsécret\r\n";
  const umask = process.umask(0o077);
  try {
    await fresh().converge({ filename: join(folder, "a/b/c"), content_wo });
    const modes = { file_permission: "664", directory_permission: "0775" };
    await fresh().converge({ filename: join(folder, "a/d e/f/g"), content_wo, ...modes });
  } finally {
    process.umask(umask);
  }
  const modes = ["a", "a/b", "a/b/c", "a/d e", "a/d e/f", "a/d e/f/g"].map((path) => modeOf(join(folder, path)));
  assert.deepEqual(modes, ["700", "700", "600", "775", "775", "664"]);
  assert.equal(textOf(join(folder, "a/b/c")), content_wo);
});

test("only a new version or a missing file writes, and a reader of the old file keeps all of it", async () => {
  const { config, file, path, folder } = await written();
  const reader = fs.openSync(path);
  const next = { ...config, content_wo: "second-secret", file_permission: "0400" };
  assert.equal((await file.converge(next)).action, "update");
  assert.deepEqual([textOf(path), modeOf(path)], ["first-secret", "400"]);
  assert.equal((await file.converge({ ...next, content_wo_version: 2 })).action, "update");
  assert.deepEqual([textOf(path), textOf(reader)], ["second-secret", "first-secret"]);
  fs.closeSync(reader);
  fs.rmSync(path);
  assert.equal((await file.converge({ ...next, content_wo_version: 2 })).action, "create");
  assert.deepEqual([textOf(path), fs.readdirSync(folder)], ["second-secret", ["a"]]);
  assert.doesNotMatch(file.stored, /-secret/);
});

test("a version that is unknown at plan, and then the same, writes nothing", async () => {
  const { config, file, path } = await written();
  const { errors } = await file.apply({ ...config, content_wo_version: UNKNOWN }, { ...config, content_wo: "other" });
  assert.deepEqual([errors, textOf(path)], ["", "first-secret"]);
});

test("a mode that was widened by hand is set back", async () => {
  const { config, file, path } = await written();
  fs.chmodSync(path, 0o644);
  await file.converge(config);
  assert.equal(modeOf(path), "600");
});

test("a new filename takes the old one's place, and another spelling of it loses nothing", async () => {
  const { config, file, folder } = await written();
  for (const name of ["b", "./b"]) {
    const { action, warnings } = await file.converge({ ...config, filename: `${folder}/${name}` });
    assert.deepEqual([action, warnings, fs.readdirSync(folder)], ["update", "", ["b"]]);
  }
});

test("two resources can swap their files", async () => {
  const one = await written();
  const other = await written({ content_wo: "other" });
  await one.file.converge({ ...one.config, filename: other.path });
  await other.file.converge({ ...other.config, filename: one.path });
  assert.deepEqual([textOf(one.path), textOf(other.path)], ["other", "first-secret"]);
});

test("a destroy leaves its successor's file, and removes one that was edited or is older", async () => {
  const { config, file, path, folder } = await written();
  const successor = fresh();
  await successor.converge(config);
  assert.match((await file.destroy()).warnings, /newer file was left/);
  await later();
  fs.appendFileSync(path, "edited");
  assert.equal((await successor.destroy()).warnings, "");
  assert.deepEqual(fs.readdirSync(folder), []);

  await file.converge(config);
  fs.rmSync(path);
  await later();
  fs.writeFileSync(path, "a copy of an older checkout");
  fs.utimesSync(path, 1, 1);
  await file.destroy();
  assert.deepEqual(fs.readdirSync(folder), []);
});

test("a file that cannot be written leaves nothing of the new secret, and the old file whole", async () => {
  const { config, file, path, folder } = await written();
  fs.mkdirSync(join(folder, "folder"));
  for (const [name, cause] of [
    ["folder", /is a folder/],
    ["a/b", /not a folder/],
    [`new/${"x".repeat(300)}`, /name is too long/],
  ]) {
    const { errors } = await file.apply({ ...config, filename: join(folder, name), content_wo: "second-secret" });
    assert.match(errors, cause);
    assert.doesNotMatch(errors, /-secret/);
  }
  assert.deepEqual(fs.readdirSync(folder, { recursive: true }).sort(), ["a", "folder", "new"]);
  assert.deepEqual([textOf(path), file.state.filename], ["first-secret", path]);
});

test("bad arguments fail at plan", async () => {
  for (const [args, cause] of [
    [{ content_wo: null }, /content_wo must be set/],
    [{ filename: "" }, /name of a file/],
    [{ filename: "keys/" }, /name of a file/],
    [{ file_permission: "rw-" }, /octal/],
    [{ directory_permission: "0800" }, /octal/],
  ]) {
    assert.match((await fresh().plan({ filename: "a", content_wo: "x", ...args })).errors, cause);
  }
});

test("an import keeps the file's content, and finds its mode", async () => {
  const { path } = await written({ file_permission: "0640" });
  const file = fresh();
  await file.import(path);
  assert.equal((await file.converge({ filename: path, file_permission: "640" })).action, "none");
  await file.destroy();
  assert.ok(!fs.existsSync(path));
});

for (const source of ["local_file", "local_sensitive_file"]) {
  test(`a move from ${source} is an update, and keeps no content or digest`, async () => {
    const { path } = await written();
    const file = fresh();
    const digests = { id: "digest", content_sha256: "digest" };
    await file.moveFrom(source, { filename: path, content: "first-secret", file_permission: "0777", ...digests });
    assert.doesNotMatch(file.stored, /-secret|digest/);
    const { action, warnings } = await file.converge({ filename: path, content_wo: "second-secret" });
    assert.deepEqual([action, warnings, textOf(path)], ["update", "", "second-secret"]);
  });
}
