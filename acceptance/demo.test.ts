import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { eventually, Running, root, scratchFolder } from "../testing/index.ts";

function startDemo() {
  const TMPDIR = scratchFolder("tmp");
  const demo = new Running([process.execPath, "scripts/demo.ts"], { cwd: root, env: { ...process.env, TMPDIR } });
  return { demo, leftovers: () => readdirSync(TMPDIR) };
}

test("the demo shows a key and a password leaving the state unchanged, and cleans up", async () => {
  const { demo, leftovers } = startDemo();
  const { stdout } = (await demo.done).succeeded();
  for (const secret of ["key", "password"]) {
    const lines = [...stdout.matchAll(new RegExp(`^ +${secret} +(\\w{24}) +(.*)`, "gm"))];
    const [stored, moved, rotated] = lines.map(([, fingerprint]) => fingerprint);
    assert.deepEqual([moved === stored, rotated === stored], [true, false]);
    assert.deepEqual(
      lines.map(([, , where]) => where),
      [
        "IN THE STATE AND THE PLAN",
        "in Vault, and not in the state or the plan",
        "in Vault, and not in the state or the plan",
      ],
    );
  }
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
