import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { eventually, Running, root, scratchFolder } from "../testing/index.ts";

function startDemo() {
  const TMPDIR = scratchFolder("tmp");
  const demo = new Running([process.execPath, "scripts/demo.ts"], { cwd: root, env: { ...process.env, TMPDIR } });
  return { demo, leftovers: () => readdirSync(TMPDIR) };
}

test("the demo shows the key leaving the state, twice, and cleans up", async () => {
  const { demo, leftovers } = startDemo();
  const { stdout } = (await demo.done).succeeded();
  assert.deepEqual(stdout.match(/(?<=^ +state +)(HOLDS|does not)/gm), [
    "HOLDS",
    "does not",
    "does not",
    "HOLDS",
    "does not",
  ]);
  assert.match(stdout, /before the move: (\w{24})\n.*after the move: +\1\n/);
  await eventually(() => leftovers().length === 0);
});

test("the demo cleans up after Ctrl-C", async () => {
  const { demo, leftovers } = startDemo();
  await demo.printed("1. ");
  assert.equal(leftovers().length, 1);
  demo.signalGroup("SIGINT");
  assert.notEqual((await demo.done).code, 0);
  await eventually(() => leftovers().length === 0);
});
