import assert from "node:assert/strict";
import { test } from "node:test";
import { tool } from "../../../testing/pki/keys.ts";
import { programPath } from "../../../testing/programs/pinned.ts";
import { newSshKey } from "../../../testing/servers/ssh.ts";
import { parseEndpoint } from "./address.ts";
import { knownHostKeys, parseHostKeys, refusalOf } from "./host-keys.ts";

const [{ publicKey: ours }, { publicKey: other }] = await Promise.all([newSshKey(), newSshKey("P256")]);
const keygen = (args, hosts) => tool(`'${programPath("ssh-keygen")}' -f hosts ${args}`, { hosts });

function verdict(text, address) {
  const server = parseEndpoint(address, 22);
  const refusal = refusalOf(parseHostKeys(ours)[0], server, knownHostKeys(text, server, "the file"));
  return refusal?.summary.split(" ")[0] ?? "Accepted";
}

test("a line is for the hosts that ssh-keygen finds it for, hashed or not", () => {
  const hosts = ["a.test", "axtest", "b.a.test", "c.a.test", "[a.test]:2222", "10.0.0.1", "2001:db8::1"];
  const patterns = [...hosts, "A.Test", "x,a.test", "*.a.test,!c.*", "?.test", "[*.test]:22??", "!a.test", "*"];
  const plain = patterns.map((names) => `${names} ${ours} a comment\n`).join("");
  const text = plain + keygen("-H >/dev/null 2>&1; grep '^|1|' hosts", plain);
  const lines = text.trim().split("\n");
  const foundFor = (name) =>
    keygen(`-F '${name}'`, text)
      .match(/(?<=found: line )\d+/g)
      .map(Number);
  for (const name of hosts) {
    const [, bare = name, port = 22] = /^\[(.*)\]:(\d+)/.exec(name) ?? [];
    const address = `${bare.includes(":") ? `[${bare}]` : bare}:${port}`;
    const accepted = lines.flatMap((line, index) => (verdict(line, address) === "Accepted" ? index + 1 : []));
    assert.deepEqual(new Set(accepted), new Set([name, bare].flatMap(foundFor)), name);
    assert.ok(accepted.some((number) => number > patterns.length));
  }
});

test("markers, ports, comments and damaged lines", () => {
  for (const [text, expected] of [
    [`[a.test]:2222 ${other}\n[a.test]:2222 ${ours}`, "Accepted"],
    [`# note\r\n\r\nbroken ssh-rsa AAAA\r\n\t[A.TEST]:2222\t${ours.replace(" ", "\t")}\r\n`, "Accepted"],
    [`[a.test]:2222 ${other}`, "Changed"],
    [`[a.test]:2222 ${other}\na.test ${ours}`, "Changed"],
    [`[a.test]:2222 ${ours}\n@revoked * ${ours}`, "Revoked"],
    [`@revoked a.test ${ours}\n[a.test]:2222 ${ours}`, "Revoked"],
    [`@revoked * ${other}\n* ${ours}`, "Accepted"],
    [`@cert-authority * ${ours}`, "Unknown"],
    [`#* ${ours}\n# * ${ours}\n#x,* ${ours}`, "Unknown"],
    [`[a.test]:222 ${ours}`, "Unknown"],
    [ours, "Unknown"],
    [`* ${ours.slice(0, -4)}`, "Unknown"],
  ]) {
    assert.equal(verdict(text, "A.test:2222"), expected, text);
  }
});

test("a listed key is read as people copy it, and nothing else is", () => {
  for (const text of [`${ours} root@host\r\n`, `\ufeff  ${ours}`, `# a.test:22 SSH-2.0\na.test ${ours}\n`]) {
    assert.deepEqual(parseHostKeys(text), parseHostKeys(ours));
  }
  assert.equal(parseHostKeys(`${ours}\n${other}`).length, 2);
  for (const text of ["", "SHA256:abc", ours.slice(0, -4), `@revoked * ${ours}`, ours.replace("ed25519", "rsa")]) {
    assert.throws(() => parseHostKeys(text), /Invalid host key/);
  }
});
