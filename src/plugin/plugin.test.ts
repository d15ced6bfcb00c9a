import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { scratchFolder } from "../../testing/index.ts";
import { checkProtocol, handshakeLine } from "./handshake.ts";
import { parentIsGone } from "./lifetime.ts";
import { listen } from "./listen.ts";
import { createLog, logLine } from "./log.ts";

test("the handshake's certificate has no padding, and its field stays when there is none", () => {
  const address = { network: "unix", address: "/s" };
  assert.equal(handshakeLine(address, Buffer.from("a")), "1|6|unix|/s|grpc|YQ");
  assert.equal(handshakeLine(address), "1|6|unix|/s|grpc|");
  checkProtocol({ PLUGIN_PROTOCOL_VERSIONS: "5,6" });
  assert.throws(() => checkProtocol({ PLUGIN_PROTOCOL_VERSIONS: "5" }), /protocol 6/);
});

test("the socket is in a private folder, which is moved if its path would not do", async () => {
  for (const [name, stays] of [
    ["a", true],
    ["deep".repeat(30), false],
    ["a|b", false],
  ]) {
    const parent = join(scratchFolder("s"), name);
    mkdirSync(parent);
    const { address, remove } = await listen({ PLUGIN_UNIX_SOCKET_DIR: parent }, "linux", async () => 0);
    assert.equal(address.startsWith(parent), stays && parent.length < 85);
    assert.equal(statSync(dirname(address)).mode & 0o777, 0o700);
    remove();
    assert.deepEqual([existsSync(dirname(address)), readdirSync(parent)], [false, []]);
  }
});

test("Windows takes the first free loopback port of Terraform's range", async () => {
  const env = { PLUGIN_MIN_PORT: "10000", PLUGIN_MAX_PORT: "10002" };
  const freeFrom = (first) => async (target) => {
    const port = Number(/^ipv4:127\.0\.0\.1:(\d+)$/.exec(target)[1]);
    return port >= first ? port : Promise.reject(new Error("in use"));
  };
  assert.equal(handshakeLine(await listen(env, "win32", freeFrom(10002))), "1|6|tcp|127.0.0.1:10002|grpc|");
  await assert.rejects(listen(env, "win32", freeFrom(10003)), /no loopback port/);
});

test("a parent is gone when we have another, or when it no longer answers", () => {
  const failing = (code) => () => {
    throw Object.assign(new Error(), { code });
  };
  assert.equal(
    parentIsGone(7, 7, () => true),
    false,
  );
  assert.equal(
    parentIsGone(7, 1, () => true),
    true,
  );
  assert.equal(parentIsGone(7, 7, failing("ESRCH")), true);
  assert.equal(parentIsGone(7, 7, failing("EPERM")), false);
});

test("the log writes what Terraform would keep, in lines that it can parse", () => {
  const levelsFor = (env) => {
    const lines = [];
    const log = createLog(env, (line) => lines.push(JSON.parse(line)["@level"]));
    for (const level of ["trace", "info", "error"]) log(level, "");
    return lines.join();
  };
  assert.equal(levelsFor({}), "");
  assert.equal(levelsFor({ TF_LOG: "1" }), "trace,info,error");
  assert.equal(levelsFor({ TF_LOG: "trace", TF_LOG_PROVIDER: "INFO" }), "info,error");
  const line = logLine("info", "\0".repeat(100_000), new Date(1));
  assert.ok(line.length < 65_536);
  assert.equal(JSON.parse(line)["@timestamp"], "1970-01-01T00:00:00.001000Z");
});
