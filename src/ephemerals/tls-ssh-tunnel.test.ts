import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import net from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../../testing/basics.ts";
import { Driver } from "../../testing/driver/driver.ts";
import { eventually, scratchFolder } from "../../testing/index.ts";
import { newSshKey, startSshAgent, startSshServer } from "../../testing/servers/ssh.ts";
import { startCable, startEcho, startTcp } from "../../testing/servers/tcp.ts";
import { visit } from "../net/ssh/guests.ts";
import { privateKeyPem, privateKeyPkcs8 } from "../pki/private-key.ts";
import { provider } from "../provider.ts";

const users = await Promise.all(["ED25519", "RSA", "P256", "P384", "P521"].map((kind) => newSshKey(kind)));
const [[user, rsaUser], stranger] = [users, await newSshKey()];
const [bastion, echo] = await Promise.all([startSshServer(users), startEcho()]);
const PASSWORD = `pässword ${randomBytes(8).toString("hex")}`;
const MEBIBYTE = 2 ** 20;

const at = ({ address, hostKeys }) => ({ server: address, host_keys: [hostKeys.ed25519.publicKey] });
const usual = {
  ...at(bastion),
  username: bastion.username,
  private_key: user.privateKey,
  forwards: { it: echo.address },
};

/** Opens a tunnel in a process with a home of its own, and gives `use` the outcome. */
function opening(args, use, env = {}) {
  const driver = new Driver(provider, { env: { HOME: scratchFolder("home"), ...env } });
  return driver.run(async () => use(await driver.open("tls_ssh_tunnel", { ...usual, ...args }), driver));
}

const connect = ({ result, errors }) =>
  errors ? assert.fail(errors) : net.connect({ ...result.local.it, allowHalfOpen: true });
const assertEchoes = async (tunnel, words = "hello") => assert.equal(await text(connect(tunnel).end(words)), words);
const assertWorks = (args, env) => opening(args, (tunnel) => assertEchoes(tunnel), env);

async function assertRefused(args, expected, env) {
  const said = await opening(args, ({ errors }, { logged }) => [errors, ...logged].join("\n"), env);
  assert.match(said, expected);
  for (const secret of [PASSWORD, ...[user, stranger].map(({ privateKey }) => privateKey.split("\n")[4])]) {
    assert.ok(!said.includes(secret));
  }
}

describe("logging in", { concurrency: true }, () => {
  test("with each kind of key, in each form", async () => {
    for (const { key, privateKey } of users) {
      const forms = [privateKey, privateKeyPkcs8(key), `\ufeff${privateKeyPem(key).replaceAll("\n", "\r\n")}`];
      await Promise.all(forms.map((private_key) => assertWorks({ private_key })));
    }
  });

  test("with an agent, also after a key that is refused", async () => {
    const env = { SSH_AUTH_SOCK: await startSshAgent([stranger, rsaUser]) };
    await assertWorks({ private_key: null, use_agent: true }, env);
    await assertWorks({ private_key: stranger.privateKey, use_agent: true }, env);
    await assertRefused({ private_key: stranger.privateKey }, /login refused.*with the private key\./, env);
  });

  test("with an agent that is missing, or has too many wrong keys", async () => {
    const args = { private_key: null, use_agent: true };
    await assertRefused(args, /SSH_AUTH_SOCK is not set/);
    await assertRefused(args, /agent at .*gone could not be reached/, { SSH_AUTH_SOCK: join(scratchFolder(), "gone") });
    const SSH_AUTH_SOCK = await startSshAgent(await Promise.all(Array.from({ length: 8 }, () => newSshKey())));
    await assertRefused(args, /login refused.*the agent's keys/, { SSH_AUTH_SOCK });
  });

  for (const asksInDialogue of [false, true]) {
    test(`with a password${asksInDialogue ? " in a dialogue" : ""}, and only once the host's key is checked`, async () => {
      const server = await startSshServer([], { password: PASSWORD, asksInDialogue });
      const args = { ...at(server), password: PASSWORD };
      await assertRefused({ ...args, host_keys: [stranger.publicKey] }, /Changed SSH host key/);
      assert.doesNotMatch(server.printed(), /Offered/);
      await assertWorks(args);
      assert.deepEqual(server.printed().match(/Offered.*/g), ["Offered password"]);
      await assertRefused({ ...args, password: `${PASSWORD}!` }, /login refused.*with the password/);
    });
  }

  test("with a password that the server does not ask for", () =>
    assertRefused({ private_key: null, password: PASSWORD }, /none of the credentials given. It asks for publickey\./));
});

describe("the host's key", { concurrency: true }, () => {
  const { publicKey, fingerprint } = bastion.hostKeys.ed25519;
  const line = (key) => `[127.0.0.1]:${bastion.port} ${key}\n`;
  function homeWith(content) {
    const HOME = scratchFolder("home");
    mkdirSync(join(HOME, ".ssh"));
    writeFileSync(join(HOME, ".ssh", "known_hosts"), content);
    return { HOME };
  }

  test("may be any one of the server's", async () => {
    for (const { publicKey } of Object.values(bastion.hostKeys)) await assertWorks({ host_keys: [publicKey] });
  });

  test("is looked up in the user's file, or in the one that is named", async () => {
    const env = homeWith(Buffer.from(`\ufeff${line(bastion.hostKeys.rsa.publicKey)}`, "utf16le"));
    await assertWorks({ host_keys: null }, env);
    await assertWorks({ host_keys: null, known_hosts_file: join(env.HOME, ".ssh", "known_hosts") });
    await assertRefused({ host_keys: null, known_hosts_file: "~/none" }, /could not read .*none \(ENOENT\)/, env);
  });

  test("that is unknown, changed or revoked is refused, with its fingerprint", async () => {
    const refusal = (kind) => new RegExp(`${kind} SSH host key.*${RegExp.escape(fingerprint)}`);
    await assertRefused({ host_keys: null }, refusal("Unknown"));
    await assertRefused({ host_keys: null }, refusal("Changed"), homeWith(line(stranger.publicKey)));
    await assertRefused({ host_keys: null }, refusal("Revoked"), homeWith(`${line(publicKey)}@revoked * ${publicKey}`));
  });
});

describe("an error names the cause", { concurrency: true }, () => {
  test("of a server that is absent, silent, or not one that we can talk to", async () => {
    await assertRefused({ server: `127.0.0.1:${await freePort()}` }, /the connection was refused/);
    const silent = await startTcp((socket) => socket.resume().on("end", () => socket.end()));
    await assertRefused({ server: silent.address, timeout_seconds: 1 }, /Waited 1 s for the SSH server .* to answer/);
    await eventually(() => silent.open.size === 0);
    const web = await startTcp((socket) => socket.end("HTTP/1.1 400 Bad Request\r\n\r\n"));
    await assertRefused({ server: web.address }, /does not speak SSH/);
    await assertRefused(at(await startSshServer(users, { cipher: "3des-cbc" })), /offers no cipher algorithm/);
  });

  test("of a forward that is denied, or leads nowhere", async () => {
    const closed = await startSshServer(users, { forwards: false });
    await assertRefused(at(closed), new RegExp(`refused to forward to ${echo.address}: it does not allow that`));
    await assertRefused({ forwards: { it: echo.address, db: `127.0.0.1:${await freePort()}` } }, /could not connect/);
  });

  test("of bad arguments", async () => {
    for (const [args, expected] of [
      [{ private_key: null }, /No SSH credential/],
      [{ private_key: user.publicKey }, /this is an SSH public key/],
      [{ private_key: privateKeyPem((await newSshKey("P224")).key) }, /no keys on the curve P224/],
      [{ host_keys: [] }, /not be empty/],
      [{ host_keys: [user.privateKey] }, /Invalid host key/],
      [{ known_hosts_file: "file" }, /known_hosts_file/],
      [{ server: `ann:${PASSWORD}@127.0.0.1` }, /Invalid address/],
      ...["127.0.0.1", "127.0.0.1:65536", "http://127.0.0.1:80", "::1:80"].map((it) => [
        { forwards: { it } },
        /Invalid/,
      ]),
    ]) {
      await assertRefused(args, expected);
    }
  });

  test("of an interrupt while it opens", async () => {
    const [driver, silent] = [new Driver(provider), await startTcp(() => {})];
    await driver.run(async () => {
      const opened = driver.open("tls_ssh_tunnel", { ...usual, server: silent.address, timeout_seconds: 3600 });
      await eventually(() => silent.open.size > 0);
      await driver.send("stopProvider");
      assert.match((await opened).errors, /Interrupted/);
    });
  });
});

describe("data", () => {
  test("of 100 connections at once arrives whole, each at its own", () =>
    opening({}, async (tunnel) => {
      const sockets = Array.from({ length: 100 }, () => connect(tunnel));
      await eventually(() => echo.open.size >= 100);
      const sent = sockets.map(() => randomBytes(100_000).toString("hex"));
      assert.deepEqual(await Promise.all(sockets.map((socket, index) => text(socket.end(sent[index])))), sent);
      await eventually(() => echo.open.size === 0);
    }));

  test("of 100 MB is taken no faster than it is read, and arrives whole", () =>
    opening({}, async (tunnel) => {
      const [socket, sent, received] = [connect(tunnel), createHash("sha256"), createHash("sha256")];
      let taken = 0;
      function* blocks() {
        for (; taken < 100; taken++) {
          const block = randomBytes(MEBIBYTE);
          sent.update(block);
          yield block;
        }
      }
      Readable.from(blocks(), { highWaterMark: 1 }).pipe(socket);
      for (let before = -1; taken !== before; await sleep(500)) before = taken;
      // Most of this is in the system's buffers, of which the way there and back has a dozen.
      assert.ok(taken < 80, `${taken} MiB`);
      for await (const chunk of socket) received.update(chunk);
      assert.deepEqual([taken, received.digest("hex")], [100, sent.digest("hex")]);
    }));

  test("that is sent after the far end has finished its own arrives whole", async () => {
    const sizes = [];
    const sink = await startTcp(async (socket) => {
      socket.end();
      await sleep(300);
      sizes.push((await text(socket).catch(() => "")).length);
    });
    await opening({ forwards: { it: sink.address } }, async (tunnel) => {
      connect(tunnel)
        .resume()
        .end(Buffer.alloc(20 * MEBIBYTE));
      await eventually(() => sizes.includes(20 * MEBIBYTE));
    });
  });

  test("stops at the far end when the client is gone, and other connections go on", async () => {
    const source = await startTcp((socket) => socket.end(Buffer.alloc(64 * MEBIBYTE)).resume());
    await opening({ forwards: { it: echo.address, source: source.address } }, async (tunnel) => {
      const bystander = connect(tunnel);
      const heard = text(bystander);
      for (let round = 0; round < 10; round++) {
        const socket = net.connect(tunnel.result.local.source);
        await once(socket, "data");
        socket.resetAndDestroy();
      }
      await eventually(() => source.open.size === 0);
      bystander.end("still here");
      assert.equal(await heard, "still here");
    });
  });
});

describe("its life", { concurrency: true }, () => {
  test("goes on at the same port after a drop, which resets what was open", async () => {
    const cable = await startCable(bastion.port);
    await opening({ server: cable.address }, async (tunnel) => {
      const early = connect(tunnel);
      early.write("x");
      await once(early, "data");
      cable.to = undefined;
      cable.cut();
      await assert.rejects(text(early), /ECONNRESET/);
      const waiting = Promise.all([assertEchoes(tunnel, "a"), assertEchoes(tunnel, "b")]);
      await sleep(700);
      cable.to = bastion.port;
      await waiting;
      cable.cut();
      await assertEchoes(tunnel);
      assert.deepEqual([cable.open.size, (await tunnel.close()).warnings], [1, ""]);
    });
    await eventually(() => cable.open.size === 0);
  });

  test("does not go on with another host, and says so at Close", async () => {
    const [cable, other] = await Promise.all([startCable(bastion.port), startSshServer(users)]);
    await opening({ server: cable.address }, async (tunnel) => {
      cable.to = other.port;
      cable.cut();
      await assert.rejects(assertEchoes(tunnel), /ECONNRESET/);
      assert.match((await tunnel.close()).warnings, /Either the server has a new key/);
    });
    assert.doesNotMatch(other.printed(), /publickey/);
  });

  test("outlasts an interrupt and Close while it is in use, and no longer", async () => {
    const cable = await startCable(bastion.port);
    await opening({ server: cable.address }, async (tunnel, driver) => {
      assert.equal(tunnel.result.local.it.address, `127.0.0.1:${tunnel.result.local.it.port}`);
      const idle = connect(tunnel);
      idle.write("x");
      await once(idle, "data");
      await driver.send("stopProvider");
      await tunnel.close();
      await sleep(1000);
      await assertEchoes(tunnel);
      await eventually(() => cable.open.size === 0);
      await assert.rejects(assertEchoes(tunnel), /ECONNREFUSED/);
      idle.destroy();
    });
  });
});

describe("a guest", () => {
  function useTemporaryFolder(t, folder) {
    const usual = tmpdir();
    process.env.TMPDIR = folder;
    t.after(() => {
      process.env.TMPDIR = usual;
    });
  }

  test("that Terraform does not stop is asked to clean up, and can", async () => {
    const steps = [];
    await opening({}, async (tunnel) => {
      visit(tunnel.result.local.it.port, async () => {
        await assertEchoes(tunnel);
        steps.push("cleaned up");
      });
      await tunnel.close();
      steps.push("closed");
    });
    assert.deepEqual(steps, ["closed", "cleaned up"]);
  });

  test("cannot come without a temporary folder, which is a warning", async (t) => {
    useTemporaryFolder(t, join(scratchFolder(), "gone"));
    await opening({}, async (tunnel) => {
      await assertEchoes(tunnel);
      assert.match((await tunnel.close()).warnings, /No socket could be made.*Set TMPDIR/);
    });
  });

  test("finds the tunnel even if the temporary folder's name is too long for a socket", async (t) => {
    useTemporaryFolder(t, scratchFolder("long".repeat(30)));
    const cleanUp = t.mock.fn(async () => {});
    await opening({}, ({ result }) => visit(result.local.it.port, cleanUp));
    assert.equal(cleanUp.mock.callCount(), 1);
  });
});

test("a connection that goes silent is given up, and made again", {
  skip: !process.env.SOAK && "SOAK=1 runs this",
}, async () => {
  const cable = await startCable(bastion.port);
  await opening({ server: cable.address }, async (tunnel) => {
    const early = connect(tunnel);
    early.write("x");
    await once(early, "data");
    for (const socket of cable.open) socket.unpipe();
    await assert.rejects(text(early), /ECONNRESET/);
    await assertEchoes(tunnel);
  });
});
