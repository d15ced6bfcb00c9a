import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { hash } from "node:crypto";
import { once } from "node:events";
import { existsSync, globSync, readFileSync } from "node:fs";
import { createServer } from "node:https";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { unzipSync, zipSync } from "fflate";
import { platformName } from "../src/cli/platform.ts";
import { VERSION } from "../src/common/version.ts";
import { executable, newUser, Running, requiredProviders, root, scratchFolder, startVault } from "../testing/index.ts";

const folder = scratchFolder("release");
const asset = (ending) => `terraform-provider-tlsvault_${VERSION}_${ending}`;
const read = (name) => readFileSync(join(folder, name));

// GnuPG's agent ends by itself when its home directory is removed.
const env = { ...process.env, GNUPGHOME: scratchFolder("gpg") };
const gpg = (...args) => spawnSync("gpg", ["--batch", ...args], { env, cwd: folder, encoding: "utf8" });
const noGpg = gpg("--version").error && "gpg is not installed";
if (!noGpg) gpg("--passphrase", "", "--quick-generate-key", "release@example.com", "rsa2048");
env.GPG_FINGERPRINT = noGpg ? "" : "release@example.com";

// This takes both cores for over a minute, which must not starve the tests that race a lease's expiry.
const command = ["nice", process.execPath, "scripts/release.ts", "--out", folder];
(await new Running(command, { cwd: root, env, seconds: 800 }).done).succeeded();

const elf = (machine) => (bytes) => bytes.toString("latin1", 0, 4) === "\x7fELF" && bytes.readUInt16LE(18) === machine;
const machO = (cpu) => (bytes) => bytes.readUInt32LE(0) === 0xfeedfacf && bytes.readUInt32LE(4) === cpu;
const pe = (bytes) => bytes.toString("hex", bytes.readUInt32LE(0x3c), bytes.readUInt32LE(0x3c) + 6) === "504500006486";
const FORMATS = {
  darwin_amd64: machO(0x01000007),
  darwin_arm64: machO(0x0100000c),
  linux_amd64: elf(0x3e),
  linux_arm64: elf(0xb7),
  windows_amd64: pe,
};

for (const [platform, hasFormat] of Object.entries(FORMATS)) {
  test(`the ${platform} zip holds the provider in that platform's format, and the licences`, () => {
    const files = unzipSync(read(asset(`${platform}.zip`)));
    const name = `terraform-provider-tlsvault_v${VERSION}${platform.startsWith("windows") ? ".exe" : ""}`;
    assert.deepEqual(Object.keys(files), [name, "LICENSE.txt", "THIRD-PARTY-LICENSES.txt"]);
    const bytes = Buffer.from(files[name].buffer);
    assert.ok(hasFormat(bytes));
    assert.ok(bytes.includes("tls_private_key"));
    const licences = Buffer.from(files["THIRD-PARTY-LICENSES.txt"]).toString();
    for (const part of [
      "@aws-sdk/credential-provider-ini ",
      "@smithy/signature-v4 ",
      "@grpc/grpc-js ",
      "node-forge ",
      "node-vault ",
      "Node.js\n",
    ])
      assert.ok(licences.includes(`=\n${part}`), part);
    assert.doesNotMatch(licences, /^axios /m);
  });
}

test("the checksums cover every zip and the manifest, which names protocol 6", () => {
  const names = [...Object.keys(FORMATS).map((platform) => asset(`${platform}.zip`)), asset("manifest.json")].sort();
  assert.equal(
    `${read(asset("SHA256SUMS"))}`,
    names.map((name) => `${hash("sha256", read(name))}  ${name}\n`).join(""),
  );
  assert.deepEqual(JSON.parse(read(asset("manifest.json"))), { version: 1, metadata: { protocol_versions: ["6.0"] } });
});

test("the signature is binary, and good", { skip: noGpg }, () => {
  assert.ok(!read(asset("SHA256SUMS.sig")).includes("BEGIN PGP"));
  assert.equal(gpg("--verify", asset("SHA256SUMS.sig"), asset("SHA256SUMS")).status, 0);
});

const hostZip = asset(`${platformName(process)}.zip`);

test("a zip holds the executable that `make build` writes, and not the time of its making", () => {
  const [packed] = Object.values(unzipSync(read(hostZip)));
  assert.equal(hash("sha256", packed), hash("sha256", readFileSync(executable)));
  for (const zip of globSync("**/*.zip", { cwd: folder }))
    assert.equal(read(zip).toString("hex", 10, 14), "00002128", zip);
});

test("the lock files have every address's checksum for every platform", () => {
  const counts = (name) =>
    `${read(asset(name))}`.split("\n\n").map((block) => new Set(block.match(/"h1:.{44}"/g)).size);
  assert.deepEqual(counts("lock.hcl"), [5, 5, 5, 10]);
  assert.deepEqual(counts("drop-in.lock.hcl"), [5, 5, 5, 5]);
});

const ALL_ADDRESSES = requiredProviders("tls", "vault", "random", "tlsvault");

/** `init` checks what it installs against the release's lock file, and a plan then starts each provider. */
async function installsFrom(tf, method, providers = ALL_ADDRESSES, lock = "lock.hcl") {
  tf.write(`provider_installation {\n${method}\n}\n`, "cli.tfrc").write(read(asset(lock)), ".terraform.lock.hcl");
  tf.write(`${providers}
    resource "tls_private_key" "a" {
      provider  = ${/(\w+) = \{ source/.exec(providers)?.[1] ?? "tls"}
      algorithm = "ED25519"
    }`);
  tf.env.TF_CLI_CONFIG_FILE = join(tf.dir, "cli.tfrc");
  assert.match((await tf.run("init")).stdout, /Reusing previous version/);
  assert.deepEqual((await tf.plan()).actions, { "tls_private_key.a": "create" });
}

test("Terraform installs from the registry's zip as a packed mirror", async () => {
  const tf = newUser().write(read(hostZip), `mirror/terraform.local/tlsvault/tlsvault/${hostZip}`);
  await installsFrom(tf, `filesystem_mirror { path = "${tf.dir}/mirror" }`, requiredProviders("tlsvault"));
});

test("OpenTofu installs every address from the folder as a filesystem mirror", async () => {
  await installsFrom(newUser("tofu"), `filesystem_mirror { path = "${folder}" }`);
});

test("the lock files fit what `install` writes, stand-ins included", async () => {
  const mirror = scratchFolder("mirror");
  (await new Running([executable, "install", "--dir", mirror, "--drop-in"], { env: newUser().env }).done).succeeded();
  await installsFrom(newUser(), `filesystem_mirror { path = "${mirror}" }`);
  await installsFrom(newUser(), `filesystem_mirror { path = "${mirror}" }`, "", "drop-in.lock.hcl");
});

const noOwnCa = process.platform !== "linux" && "Terraform reads SSL_CERT_FILE only on Linux";

/** Serves the release, as if it were unpacked over these files. Returns a user who trusts it, and the method. */
async function networkMirror(t, earlier = {}) {
  // A dev server's certificate for 127.0.0.1 will do for ours.
  const { caFile } = await startVault({ tls: true });
  const [key, cert] = ["key", "cert"].map((part) => readFileSync(join(dirname(caFile), `vault-${part}.pem`)));
  const server = createServer({ key, cert }, ({ url }, response) => {
    const body = existsSync(join(folder, url)) ? read(url) : earlier[url];
    const type = url.endsWith(".json") ? "application/json" : "application/zip";
    response.writeHead(body ? 200 : 404, { "content-type": type }).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  const tf = newUser();
  tf.env.SSL_CERT_FILE = caFile;
  return [tf, `network_mirror { url = "https://127.0.0.1:${server.address().port}/" }`];
}

test("Terraform installs every address from the folder as a network mirror", { skip: noOwnCa }, async (t) => {
  await installsFrom(...(await networkMirror(t)));
});

test("unpacked over an older mirror, it still serves a lock file of that version", { skip: noOwnCa }, async (t) => {
  const address = "terraform.local/tlsvault/tls";
  const [tf, method] = await networkMirror(t, {
    [`/${address}/index.json`]: JSON.stringify({ versions: { "0.2.0": {} } }),
    [`/${address}/0.2.0.json`]: JSON.stringify({ archives: { [platformName(process)]: { url: "older.zip" } } }),
    [`/${address}/older.zip`]: zipSync({ "terraform-provider-tls_v0.2.0": Buffer.from("older") }),
  });
  tf.write(requiredProviders("tls")).write(`provider "${address}" { version = "0.2.0" }`, ".terraform.lock.hcl");
  tf.write(`provider_installation {\n${method}\n}\n`, "cli.tfrc").env.TF_CLI_CONFIG_FILE = join(tf.dir, "cli.tfrc");
  assert.ok((await tf.run("init")).stdout.includes(`Installed ${address} v0.2.0`));
  assert.ok((await tf.run("init", "-upgrade")).stdout.includes(`Installed ${address} v${VERSION}`));
});
