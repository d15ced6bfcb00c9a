import assert from "node:assert/strict";
import { globSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Running, unique } from "../testing/index.ts";
import { cached, toolsFolder } from "./cached.ts";

function newEntry(t) {
  const name = unique("test");
  const folder = join(toolsFolder, name);
  t.after(() => rmSync(folder, { recursive: true, force: true }));
  return { name, folder, traces: () => globSync(`${name}*`, { cwd: toolsFolder }) };
}

test("a run that loses the race takes the winner's folder", (t) => {
  const { name, folder, traces } = newEntry(t);
  const found = cached(name, (partial) => {
    writeFileSync(join(partial, "by"), "loser");
    mkdirSync(folder);
    writeFileSync(join(folder, "by"), "winner");
  });
  assert.equal(readFileSync(join(found, "by"), "utf8"), "winner");
  assert.deepEqual(traces(), [name]);
});

test("an install that fails leaves nothing", (t) => {
  const { name, traces } = newEntry(t);
  assert.throws(() => cached(name, () => assert.fail("No network.")), /No network/);
  assert.deepEqual(traces(), []);
});

test("nor does one that Ctrl-C interrupts", async (t) => {
  const { name, traces } = newEntry(t);
  const script = `
    import { execFileSync } from "node:child_process";
    import { cached } from "./cached.ts";
    const slow = "console.log('started'); setTimeout(() => {}, 60_000)";
    cached("${name}", () => execFileSync(process.execPath, ["-e", slow], { stdio: "inherit" }));`;
  const install = new Running([process.execPath, "-e", script], { cwd: import.meta.dirname, env: {} });
  await install.printed("started");
  assert.equal(traces().length, 1);
  install.signalGroup("SIGINT");
  const { code, stderr } = await install.done;
  assert.deepEqual([code, stderr, traces()], [130, "", []]);
});
