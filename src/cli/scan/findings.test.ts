import assert from "node:assert/strict";
import { test } from "node:test";
import { gzipSync } from "node:zlib";
import { newKey } from "../../../testing/pki/keys.ts";
import { findLeaks, newMarker } from "../../../testing/terraform/leak-search.ts";
import { resource, stateOf } from "../../../testing/terraform/made-up-state.ts";
import { privateKeyValues } from "../../attributes/tls/key-attributes.ts";
import { provider } from "../../provider.ts";
import { isSecretAttribute } from "../../scan/secrets.ts";
import { scanBytes } from "./index.ts";

const OURS = { provider: "terraform.local/tlsvault/vault" };
const PASSWORD = `p"a\\s<s>& %41/ü?${newMarker()}`;
const key = privateKeyValues(await newKey());
const otherKey = privateKeyValues(await newKey("ED25519")).private_key_pem;
const password = resource("random_password.p", { result: PASSWORD });
const base64 = (text) => Buffer.from(text).toString("base64");
const wrapped = (text) => text.replace(/.{76}/g, "$&\n    ");

/** Scans in both forms, and requires that neither shows a secret. */
async function scanned(resources, outputs) {
  const read = async () => Buffer.from(stateOf(resources, outputs));
  const [plain, json] = [await scanBytes(read, {}), await scanBytes(read, { json: true })];
  const secrets = Object.entries({ PASSWORD, key: key.private_key_pem, otherKey });
  assert.deepEqual(findLeaks(secrets, [["output", Buffer.from(plain.text + json.text)]]), []);
  const report = JSON.parse(json.text);
  assert.equal(plain.code, report.findings.length > 0 ? 2 : 0);
  const lines = report.findings.map(({ kind, address, attribute, copy_of }) =>
    [kind, address, attribute, ...copy_of].join(" "),
  );
  return { ...report, lines, text: plain.text };
}

const WRAPPINGS = {
  "nothing else": (text) => text,
  "longer text": (text) => `before${text}after`,
  "nested values": (text) => [{ a: { b: [1, null, text] } }],
  "a map's key": (text) => ({ [text]: true }),
  "JSON as Go writes it": (text) => JSON.stringify({ text }).replaceAll("<", "\\u003c").replaceAll("/", "\\/"),
  "JSON three times over": (text) => JSON.stringify([JSON.stringify([JSON.stringify([text])])]),
  XML: (text) =>
    `<Value>${text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&#34;").replaceAll("\n", "&#xA;")}</Value>`,
  "a list of lines": (text) => ["#!/bin/sh", ...text.split("\n")],
  "a URL": (text) => `postgres://app:${encodeURIComponent(text).replaceAll("%20", "+")}@db`,
  base64,
  "URL-safe base64": (text) => Buffer.from(`>>>???${text}`).toString("base64url"),
  "base64 inside text": (text) => `Authorization: Basic ${base64(`me:x${text}!`)}\nAccept: all`,
  "wrapped base64": (text) => `content: |\n    ${wrapped(base64(`${"#".repeat(50)}\n${text}`))}\nnext: 1`,
  "base64 of JSON of base64": (text) => base64(JSON.stringify({ auth: base64(`user:${text}`) })),
  "base64 of UTF-16": (text) => base64(Buffer.from(text, "utf16le")),
  gzip: (text) => gzipSync(`#cloud-config\n${text}`).toString("base64"),
};

for (const [title, wrap] of Object.entries(WRAPPINGS)) {
  test(`a password, a key and a stranger's key are found in ${title}`, async () => {
    const copies = { a: wrap(PASSWORD), b: wrap(key.private_key_pem), c: wrap(otherKey), d: wrap(newMarker()) };
    const { lines } = await scanned([password, resource("tls_private_key.k", key), resource("aws_x.x", copies)]);
    assert.deepEqual(
      lines.filter((line) => line.includes("aws_x")),
      ["copy aws_x.x a random_password.p", "copy aws_x.x b tls_private_key.k", "private_key aws_x.x c"],
    );
  });
}

test("a short secret is found in base64 at every offset, also among binary bytes", async () => {
  const shifted = [0, 1, 2].map((count) => `id-${base64(Buffer.from(`${"\x01".repeat(count)}8 chars!`))}`);
  const { lines } = await scanned([resource("random_password.p", { result: "8 chars!" })], { ...shifted });
  assert.equal(lines.filter((line) => line.startsWith("copy output.")).length, 3);
});

test("a key is known in any layout, and a mention of one is none", async () => {
  const pem = key.private_key_pem_pkcs8;
  const { lines } = await scanned([resource("tls_private_key.k", key)], {
    crlf: pem.replaceAll("\n", "\r\n  "),
    one_line: pem.replaceAll("\n", " "),
    bare: pem.replace(/-----.*-----\n/g, ""),
    ssh: key.private_key_openssh,
    public: key.public_key_pem + key.public_key_openssh,
    script: 'grep -q -- "-----BEGIN RSA PRIVATE KEY-----" /etc/ssl/key.pem',
  });
  assert.deepEqual(
    lines.filter((line) => !line.startsWith("secret")),
    ["bare", "crlf", "one_line", "ssh"].map((name) => `copy output.${name} value tls_private_key.k`),
  );
});

test("secrets are listed by attribute, each with its way out", async () => {
  const { findings } = await scanned([
    resource("data.tls_certificate.u", { url: "https://me:hunter2@example.com:8443" }),
    resource("data.vault_kv_secret_v2.a", { data_json: '{"a":1}', data: { a: "1" } }),
    resource("random_bytes.b", { hex: newMarker() }),
    resource("tls_self_signed_cert.c", { private_key_pem: otherKey }),
    resource("vault_database_secret_backend_connection.d", { postgresql: [{ password: PASSWORD }] }),
    resource("vault_generic_endpoint.j", { data_json: '{"a":"b"}' }),
    resource("vault_generic_secret.h", { data_json: '{"a":"b"}' }),
    resource("vault_kv_secret.i", { data_json: '{"a":"b"}' }),
    resource("vault_kv_secret_v2.e", { data_json: '{"a":"b"}', data: {} }),
    resource("vault_token.f", { client_token: newMarker() }),
    resource("aws_db_instance.g", { password: PASSWORD, password_wo: null }),
  ]);
  assert.deepEqual(
    findings.map(({ address, attribute, advice }) => `${address} ${attribute}: ${advice.slice(0, 36)}`),
    [
      "aws_db_instance.g password: Pass it to password_wo instead.",
      "data.tls_certificate.u url: Take the password out of the URL.",
      "data.vault_kv_secret_v2.a data: Use the ephemeral vault_kv_secret_v2",
      "data.vault_kv_secret_v2.a data_json: Use the ephemeral vault_kv_secret_v2",
      "random_bytes.b hex: Move it to a vault_kv_random_bytes: ",
      "tls_self_signed_cert.c private_key_pem: Pass it to private_key_pem_wo instea",
      "vault_database_secret_backend_connection.d postgresql.password: Use a write-only argument or an ephe",
      "vault_generic_endpoint.j data_json: Forget it with a removed block that ",
      "vault_generic_secret.h data_json: On a version 2 mount, move it to a v",
      "vault_kv_secret.i data_json: Keep it on a version 2 mount instead",
      "vault_kv_secret_v2.e data_json: Pass it to data_json_wo instead.",
      "vault_token.f client_token: Use the ephemeral vault_token instea",
    ],
  );
});

test("what only looks like a secret leaves a state clean", async () => {
  const { lines, text } = await scanned([
    resource("vault_kv_secret_v2.a", { data_json: null, data: {}, custom_metadata: [{ data: { token: "yes" } }] }),
    resource("data.vault_kv_secret_subkeys_v2.b", { data_json: '{"password":null}', data: { password: "null" } }),
    resource("vault_database_secret_backend_connection.c", {
      postgresql: [{ password: "", connection_url: "postgres://{{username}}:{{password}}@db:5432/app" }],
    }),
    resource("vault_generic_endpoint.d", { write_data_json: "null", data_json: "{}" }),
    resource("tls_cert_request.e", { private_key_pem: "0a".repeat(20) }),
    resource("vault_database_secret_backend_connection.f", { elasticsearch: [{ client_key: "/etc/es/client.key" }] }),
    resource("random_id.g", { byte_length: 15, hex: "5a".repeat(15) }),
  ]);
  assert.deepEqual(lines, []);
  assert.match(text, /^No secrets found/);
});

test("every sensitive attribute that we store is known as a secret", () => {
  const unknown = [...provider.resources, ...provider.dataSources].flatMap(({ name: type, attributes }) =>
    Object.entries(attributes)
      .filter(([name, { sensitive, writeOnly }]) => sensitive && !writeOnly && !isSecretAttribute(type, name))
      .map(([name]) => `${type}.${name}`),
  );
  // These hold only the names of secrets and of their fields.
  assert.deepEqual(
    unknown.filter((name) => !/_list(_v2)?\.names$|_subkeys_v2\./.test(name)),
    [],
  );
});

test("a KV secret's values are traced, except those that are short or only describe it", async () => {
  const data = { token: PASSWORD, pin: "1234", region: "eu-central-1", app: "checkout", public: key.public_key_pem };
  const { lines, too_short, text } = await scanned(
    [resource("vault_kv_secret_v2.s", { index_key: "checkout", attributes: { data_json: JSON.stringify(data) } })],
    { ...data },
  );
  const address = 'vault_kv_secret_v2.s["checkout"]';
  assert.deepEqual(lines, [`secret ${address} data_json`, `copy output.token value ${address}`]);
  assert.deepEqual(too_short, [address]);
  assert.match(text, /Skipped as too short.*checkout/);
});

test("a random string or id counts if it looks like a password or is used as one", async () => {
  const { findings, not_counted } = await scanned([
    resource("random_string.suffix", { result: "k3v9x0qa", length: 8, special: false }),
    resource("random_string.long", { result: newMarker(), length: 36, special: false }),
    resource("random_string.used", { result: "u7w2m5zr", length: 8, special: false }),
    resource("random_uuid.stored", { result: "a-uuid-in-vault" }),
    resource("vault_kv_secret.s", { data: { word: "a-uuid-in-vault" } }),
    resource("random_id.gossip", { b64_std: "c2VjcmV0c2VjcmV0" }),
    resource("aws_x.x", { name: "logs-k3v9x0qa", admin_password: "u7w2m5zr", env: '{"API_KEY":"c2VjcmV0c2VjcmV0"}' }),
  ]);
  assert.deepEqual(not_counted, ["random_string.suffix"]);
  assert.deepEqual(
    findings.map(({ address, attribute }) => `${address} ${attribute}`),
    [
      "aws_x.x admin_password",
      "aws_x.x env",
      "random_id.gossip b64_std",
      "random_string.long result",
      "random_string.used result",
      "random_uuid.stored result",
      "vault_kv_secret.s data",
    ],
  );
});

test("private state is searched, and an unfinished move is a secret", async () => {
  const noting = (notes) => ({ attributes: {}, private: base64(JSON.stringify(notes)) });
  const { lines, text } = await scanned([
    resource("other_thing.x", noting({ framework: base64(JSON.stringify(PASSWORD)) })),
    resource("vault_kv_password.p", noting({ moved_value: PASSWORD }), OURS),
    resource("vault_kv_private_key.done", noting({ hand_over: true }), OURS),
    resource("vault_kv_private_key.k", noting({ moved_key: key.private_key_pem }), OURS),
  ]);
  assert.deepEqual(lines, [
    "copy other_thing.x private state vault_kv_password.p",
    "secret vault_kv_password.p private state",
    "secret vault_kv_private_key.k private state",
  ]);
  assert.match(text, /move is unfinished/);
});

test("a secret in an address is found and not shown, and deposed objects count", async () => {
  const { lines } = await scanned([
    resource("random_password.p", { attributes: { result: PASSWORD }, deposed: "00000001" }),
    resource("null_resource.n", { index_key: PASSWORD, attributes: {} }),
    resource("null_resource.n", {}, { module: `module.m[${JSON.stringify(PASSWORD)}]` }),
  ]);
  assert.deepEqual(lines, [
    "copy module.m[(secret)].null_resource.n for_each key random_password.p (deposed)",
    "copy null_resource.n[(secret)] for_each key random_password.p (deposed)",
    "secret random_password.p (deposed) result",
  ]);
});

test("a password that is too short to trace is still not shown in an address", async () => {
  const data_json = JSON.stringify({ password: 'ab"12', tier: "gold" });
  const keys = ['bob:ab"12', "4711", "47110", "gold"];
  const { lines } = await scanned([
    resource("random_password.pin", { result: "4711" }),
    resource(
      "vault_kv_secret_v2.s",
      keys.map((index_key) => ({ index_key, attributes: { data_json } })),
    ),
  ]);
  assert.deepEqual(new Set(lines.join().match(/\[.*?\]/g)), new Set(["[(secret)]", '["47110"]', '["gold"]']));
  assert.deepEqual(
    lines.filter((line) => !line.startsWith("secret")),
    [],
  );
});

test("the route follows from the types that we serve", async () => {
  const routeFor = async (...resources) => (await scanned(resources)).route;
  const [mount, certificate] = [resource("vault_mount.m", {}), resource("data.tls_certificate.c", {})];
  assert.deepEqual(await routeFor(mount, certificate), { name: "replace", providers: ["tls", "vault"], lacking: [] });
  assert.deepEqual(await routeFor(mount, resource("vault_policy.p", {}), resource("data.vault_mount.m", {})), {
    name: "beside",
    providers: ["vault"],
    lacking: ["data.vault_mount", "vault_policy"],
  });
  assert.equal((await routeFor(resource("vault_mount.m", {}, OURS), resource("random_pet.p", {}))).name, "none");
  assert.equal((await routeFor(password, resource("vault_mount.m", {}, OURS))).name, "none");
  assert.match((await scanned([password])).text, /Route: add .*"terraform\.local\/tlsvault\/vault"/);
});

test("very long and very deep values are searched to their ends", async () => {
  const long = base64(`${"a line of text\n".repeat(1e6)}${PASSWORD}`);
  const deep = `${"[".repeat(50_000)}${JSON.stringify(PASSWORD)}${"]".repeat(50_000)}`;
  const state = stateOf([password], { long, deep: "DEEP" }).replace('"DEEP"', () => deep);
  const { text } = await scanBytes(async () => Buffer.from(state), {});
  assert.match(text, /output\.deep: .*\n.*output\.long: /);
});

test("a compressed value beyond the limit is an error, and not a clean result", async () => {
  await assert.rejects(scanned([], { bomb: base64(gzipSync(Buffer.alloc(65 * 2 ** 20))) }), /limit of 64 MiB/);
});

const connection = (connection_url) =>
  resource("vault_database_secret_backend_connection.x", { db: [{ connection_url }] });
const field = (name, value) => resource("vault_kv_secret_field.x", { field: name, value });

for (const [title, secret] of Object.entries({
  "a random_id of 16 bytes": resource("random_id.x", { byte_length: 16, hex: "5a".repeat(16) }),
  "an imported random_string": resource("random_string.x", { result: newMarker(), length: null, special: null }),
  "a plugin's environment": resource("vault_plugin.x", { env: [`API_TOKEN=${PASSWORD}`] }),
  "a decoded value": resource("data.vault_transform_decode.x", { decoded_value: "4111-1111-1111-1111" }),
  "a batch of decoded values": resource("data.vault_transform_decode.x", { batch_results: [{ decoded_value: "1" }] }),
  "a value to encode": resource("data.vault_transform_encode.x", { value: "4111-1111-1111-1111" }),
  "pwd= in a connection_url": connection("pwd=hunter2"),
  "a password with a slash": connection("postgres://app:12/ab@db/app"),
  "Oracle's form": connection("system/hunter2@orcl"),
  "a password beside a template": connection("{{username}}:hunter2@account/db"),
  "a field with a token": field("stripe", "sk4Xq9Lm2Zp"),
  "a word in a field that is named like a secret": field("signingKey", "changeme"),
  "a password in a field that describes": field("endpoint", "amqp://app:hunter2@mq"),
  "a file of variables in a field that describes": field(".env", "TOKEN=hunter2"),
  "a user and a password in a field that describes": field("login", "admin:hunter2"),
  "a public key with more beside it": field("bundle", `${key.public_key_pem}hunter2`),
})) {
  test(`${title} is a secret`, async () => {
    assert.deepEqual(
      (await scanned([secret])).findings.map(({ kind }) => kind),
      ["secret"],
    );
  });
}

test("a field that holds something public or a setting is clean, unless that is a copy", async () => {
  const harmless = {
    "key.pub": key.public_key_openssh,
    ca: `# Our own\n${key.public_key_pem}\n${key.public_key_pem}`,
    encoded: base64(key.public_key_pem),
    dbUser: "svc_billing_7f3a",
    LOG_LEVEL: "info",
    db_host: "db-1.example.com:5432",
    timeout: "30s",
    api: "https://api.example.com",
  };
  assert.deepEqual((await scanned(Object.entries(harmless).map((entry) => field(...entry)))).lines, []);
  assert.ok(
    (await scanned([password, field("username", PASSWORD)])).lines.includes(
      "copy vault_kv_secret_field.x value random_password.p",
    ),
  );
});

test("a user name that is a for_each key is shown, and a role_id is no copy", async () => {
  const role_id = "6f1c2a90-7b3e-4d55-9a01-3c5e7f9b1d24";
  const data_json = JSON.stringify({ admins: ["alexander.w", "margarethe"], role_id, secret_id: PASSWORD });
  const { lines } = await scanned([
    resource("vault_kv_secret_v2.s", { data_json }),
    resource("vault_kv_secret_field.f", { index_key: "ann", attributes: { field: "owner", value: "ann" } }),
    resource("random_password.p", { index_key: "alexander.w", attributes: { result: newMarker() } }),
    resource("random_password.p", { result: newMarker() }, { module: 'module.user["margarethe"]' }),
    resource("random_uuid.role", { result: role_id }),
    resource("vault_approle_auth_backend_role.r", { role_id }),
  ]);
  assert.deepEqual(lines, [
    'secret module.user["margarethe"].random_password.p result',
    'secret random_password.p["alexander.w"] result',
    "secret vault_kv_secret_v2.s data_json",
  ]);
});
