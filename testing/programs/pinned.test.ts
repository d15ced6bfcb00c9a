import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { scratchFolder } from "../index.ts";
import { NotBuiltHere } from "./packages.ts";
import { locate } from "./pinned.ts";

const folder = scratchFolder("on PATH");
writeFileSync(join(folder, "present"), "", { mode: 0o755 });
process.env.PATH = folder;

const program = (command, install) => ({ title: "Sample", version: "1.2.3", command, install });
const failing = (error) => () => {
  throw error;
};
const notBuilt = failing(new NotBuiltHere("There is no build for this platform."));

test("the pinned program comes before the one on PATH", () => {
  assert.equal(locate(program("present", () => "/pinned")), "/pinned/present");
});

test("a program that is not built for this platform is taken from PATH, with a notice", (t) => {
  const { mock } = t.mock.method(console, "error", () => {});
  assert.equal(locate(program("present", notBuilt)), join(folder, "present"));
  assert.match(mock.calls[0].arguments[0], /Sample 1\.2\.3 is not built.*present runs in its place/);
});

test("if it is not on PATH either, the error says what to install", () => {
  assert.throws(() => locate(program("absent", notBuilt)), /Install Sample 1\.2\.3, and put absent on PATH/);
});

test("a download that fails is no reason to run another version", () => {
  assert.throws(() => locate(program("present", failing(new Error("No network.")))), /No network/);
});
