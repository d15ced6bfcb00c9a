import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { asksToDestroy, idOfCommand, isDestroying } from "./parent-command.ts";

test("only the destroy command and the -destroy flag ask to destroy", () => {
  const asking = ["destroy", "-chdir=a destroy -auto-approve", "plan -destroy", "apply --destroy=true"];
  const others = [
    "plan",
    "apply destroy",
    "plan -var destroy=1",
    "plan -destroy -destroy=false",
    "-chdir=destroy plan",
    "",
  ];
  assert.deepEqual(
    [...asking, ...others].filter((line) => asksToDestroy(line.split(" "))),
    asking,
  );
});

test("another process's arguments are read on Linux, and one that cannot be read is not destroying", async () => {
  const child = spawn(process.execPath, ["-", "destroy"]);
  await once(child, "spawn");
  assert.equal(isDestroying(child.pid), process.platform === "linux");
  child.stdin.end();
  await once(child, "exit");
  assert.equal(isDestroying(child.pid), false);
});

test("a command keeps its id while it runs, and on Linux its process id alone does not give it", async () => {
  const child = spawn(process.execPath, ["-"]);
  await once(child, "spawn");
  const id = idOfCommand(child.pid);
  assert.equal(idOfCommand(child.pid), id);
  assert.notEqual(idOfCommand(process.pid), id);
  child.stdin.end();
  await once(child, "exit");
  assert.equal(idOfCommand(child.pid) !== id, process.platform === "linux");
});
