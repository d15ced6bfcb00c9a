import assert from "node:assert/strict";
import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";
import { test } from "node:test";
import { freePort } from "../basics.ts";
import { startStandIn } from "../servers/stand-in.ts";
import { startDaemon } from "./daemon.ts";

const takenPort = async (t) => Number(new URL((await startStandIn(t)).address).port);
const start = (script) =>
  startDaemon({
    command: (port) => [process.execPath, "-e", script(port)],
    options: {},
    ready: "SERVING",
    stopSignal: "KILL",
  });

test("a port that is taken is not offered", async (t) => {
  const taken = await takenPort(t);
  const { mock } = t.mock.method(crypto, "randomInt");
  mock.mockImplementationOnce(() => taken);
  syncBuiltinESMExports();
  assert.notEqual(await freePort(), taken);
  assert.equal(mock.calls[0].result, taken);
});

test("a server that loses its port before it binds it is started on another", async (t) => {
  const [taken, offered] = [await takenPort(t), []];
  const { port, stop } = await start((port) => {
    const tried = offered.push(port) === 1 ? taken : port;
    return `http.createServer((_, reply) => reply.end("ours")).listen(${tried}, "127.0.0.1", () => console.log("serving".toUpperCase()))`;
  });
  assert.ok(offered.length > 1);
  assert.equal(await (await fetch(`http://127.0.0.1:${port}`)).text(), "ours");
  await stop();
});

test("a server that ends for another reason is reported with its log", async () => {
  await assert.rejects(
    start(() => "console.error('Bad settings')"),
    /did not start:\nBad settings/,
  );
});
