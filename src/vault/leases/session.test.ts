import assert from "node:assert/strict";
import { createPublicKey, sign } from "node:crypto";
import { test } from "node:test";
import { eventually, scratchFolder, startRelay, startVault, unique } from "../../../testing/index.ts";
import { newIdentity } from "../../../testing/pki/certificates.ts";
import { newKey } from "../../../testing/pki/keys.ts";
import { fileWith, savedForms, startStandIn } from "../../../testing/servers/stand-in.ts";
import { clientFor, failureOf } from "../../../testing/vault/client.ts";

const vault = await startVault({ own: true });
const { address } = vault;
const PASSWORD = " open sesame ";
const whoAmI = { method: "GET", path: "auth/token/lookup-self" };
const self = async (client) => (await client.request(whoAmI)).body.data;

async function enable(type, path, settings = {}, { server = vault, namespace } = {}) {
  const mount = unique(type);
  const policy = 'path "auth/token/create" { capabilities = ["update"] }';
  await server.must("PUT", `sys/policies/acl/${mount}`, { policy }, { namespace });
  await server.must("POST", `sys/auth/${mount}`, { type }, { namespace });
  await server.must("POST", `auth/${mount}/${path}`, { token_policies: [mount], ...settings }, { namespace });
  return mount;
}
const userpass = (settings, where) => enable("userpass", "users/ada", { password: PASSWORD, ...settings }, where);

/** The token that a client with these settings sends. */
async function tokenSent(t, settings, env) {
  const standIn = await startStandIn(t);
  await clientFor(t, { address: standIn.address, skip_child_token: true, ...settings }, env).request(whoAmI);
  return standIn.requests.at(-1).headers["x-vault-token"];
}

test("each source of a token beats the later ones, and loses its line ending", async (t) => {
  const HOME = scratchFolder();
  const inHome = (name, content) => fileWith(content, { name, folder: HOME, mode: 0o700 });
  assert.match((await failureOf(tokenSent(t, {}, { HOME }))).message, /^No Vault token/);
  for (const form of savedForms("from-file")) {
    inHome(".vault-token", form);
    assert.equal(await tokenSent(t, {}, { HOME }), "from-file");
  }
  const helper = inHome("my helper; x", '#!/bin/sh\necho "from-helper-$1${VAULT_ADDR:+-with-address}"');
  for (const text of [
    `# token_helper = "/no"\n/* token_helper = "/no" */\ntoken_helper = "${helper}"`,
    JSON.stringify({ token_helper: helper }),
  ]) {
    assert.equal(await tokenSent(t, {}, { HOME, VAULT_CONFIG_PATH: fileWith(text) }), "from-helper-get");
  }
  inHome(".vault", `token_helper = "${helper}"`);
  assert.equal(await tokenSent(t, { add_address_to_env: "true" }, { HOME }), "from-helper-get-with-address");
  const env = { HOME, BAO_TOKEN: "from-bao\n", VAULT_TOKEN: "" };
  assert.equal(await tokenSent(t, {}, env), "from-bao");
  env.VAULT_TOKEN = "from-vault\r\n";
  assert.equal(await tokenSent(t, { token: "" }, env), "from-vault");
  assert.equal(await tokenSent(t, { token: "from-argument\n" }, env), "from-argument");
  const auth_login_token_file = { filename: fileWith("from-block\n") };
  assert.equal(await tokenSent(t, { token: "from-argument", auth_login_token_file }, env), "from-block");
});

test("a source that fails is explained, and no later one is used", async (t) => {
  const HOME = scratchFolder();
  fileWith("later", { name: ".vault-token", folder: HOME });
  const helper = (path) => [{}, { VAULT_CONFIG_PATH: fileWith(`token_helper = "${path}"`) }];
  const file = (filename) => [{ auth_login_token_file: { filename } }, {}];
  for (const [settings, env, expected] of [
    [...helper(fileWith("#!/bin/sh\necho marker; echo marker >&2; exit 1", { mode: 0o700 })), /helper failed/],
    [...helper("/no/such/program"), /could not be run \(ENOENT\)/],
    [...helper("relative"), /must be an absolute path/],
    [...file(fileWith("marker", { mode: 0o644 })), /chmod 600/],
    [...file(fileWith("marker\nmarker")), /one token on one line/],
    [...file(fileWith("\n")), /is empty/],
    [...file(HOME), /not a regular file/],
    [...file(null), /TERRAFORM_VAULT_TOKEN_FILENAME/],
    [{ auth_login_userpass: { username: "ada" } }, {}, /needs password or password_file/],
    [{ auth_login: { path: "auth/x" } }, {}, /holds no token/],
  ]) {
    const { message } = await failureOf(tokenSent(t, settings, { HOME, ...env }));
    assert.match(message, expected);
    assert.doesNotMatch(message, /marker/);
  }
});

async function assertLogsIn(t, mount, settings, env = {}, server = vault) {
  const before = await server.accessors();
  const client = clientFor(t, settings, { ...server.env, ...env });
  assert.deepEqual((await self(client)).policies.toSorted(), ["default", mount].sort());
  await client.close();
  assert.deepEqual(
    (await server.accessors()).filter((accessor) => !before.includes(accessor)),
    [],
  );
}

test("AppRole logs in, and leaves no token", async (t) => {
  const mount = await enable("approle", "role/app");
  const { role_id } = (await vault.must("GET", `auth/${mount}/role/app/role-id`)).data;
  const { secret_id } = (await vault.must("POST", `auth/${mount}/role/app/secret-id`, {})).data;
  await assertLogsIn(t, mount, { auth_login: { path: `auth/${mount}/login`, parameters: { role_id, secret_id } } });
});

test("a password comes from an argument, a file however saved, or a variable", async (t) => {
  const mount = await userpass();
  const logsIn = (block, env) =>
    assertLogsIn(t, mount, { auth_login_userpass: { mount, ...block } }, { TERRAFORM_VAULT_USERNAME: "ada", ...env });
  await logsIn(
    { username: "ada", password: PASSWORD },
    { TERRAFORM_VAULT_USERNAME: "eve", TERRAFORM_VAULT_PASSWORD_FILE: "/no" },
  );
  await logsIn(
    { password_file: fileWith(Buffer.from(`\uFEFF${PASSWORD}\r\n`, "utf16le")) },
    { TERRAFORM_VAULT_PASSWORD: "no" },
  );
  await logsIn({}, { TERRAFORM_VAULT_PASSWORD: PASSWORD });
  await logsIn({}, { TERRAFORM_VAULT_PASSWORD_FILE: fileWith(`${PASSWORD}\n`) });
});

test("a JWT logs in", async (t) => {
  const key = await newKey("P256");
  const mount = await enable("jwt", "role/ci", { role_type: "jwt", user_claim: "sub", bound_subject: "job" });
  await vault.must("POST", `auth/${mount}/config`, {
    jwt_validation_pubkeys: createPublicKey(key).export({ type: "spki", format: "pem" }),
  });
  const parts = [{ alg: "ES256" }, { sub: "job", exp: Math.floor(Date.now() / 1000) + 120 }];
  const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString("base64url")).join(".");
  const jwt = `${signed}.${sign("sha256", Buffer.from(signed), { key, dsaEncoding: "ieee-p1363" }).toString("base64url")}`;
  await assertLogsIn(t, mount, { auth_login_jwt: { mount, role: "ci" } }, { TERRAFORM_VAULT_AUTH_JWT: `${jwt}\n` });
});

test("a certificate logs in", async (t) => {
  const server = await startVault({ tls: true });
  const ca = await newIdentity("ca");
  const user = await newIdentity("ada", { issuer: ca, uses: ["client_auth", "digital_signature"] });
  const mount = await enable("cert", "certs/web", { certificate: ca.certPem }, { server });
  const auth_login_cert = { mount, name: "web", cert_file: fileWith(user.certPem), key_file: fileWith(user.keyPem) };
  await assertLogsIn(t, mount, { auth_login_cert }, {}, server);
  await server.stop();
});

test("a wrong password is tried once, however many requests need it, and no other token is", async (t) => {
  const relay = await startRelay(address);
  const auth_login_userpass = { mount: await userpass(), username: "ada", password: "hunter2" };
  const client = clientFor(t, { address: relay.address, auth_login_userpass, token: vault.rootToken });
  const errors = [
    ...(await Promise.all([failureOf(self(client)), failureOf(self(client))])),
    await failureOf(self(client)),
  ];
  for (const { message } of errors) assert.match(message, /invalid username or password/);
  assert.deepEqual(
    relay.requests.map(({ headers }) => headers["x-vault-token"]),
    [undefined],
  );
});

test("a login that failed in an outage is tried again later", async (t) => {
  const relay = await startRelay(address);
  const client = clientFor(t, { address: relay.address, token: vault.rootToken, max_retries: 0 });
  relay.failNext(() => true, "refuse");
  await failureOf(self(client));
  assert.equal((await self(client)).display_name, "token-terraform");
});

test("a child token follows the settings, and the user's token is left alone", async (t) => {
  const token = await vault.token({}, { ttl: "1h" });
  const relay = await startRelay(address);
  const env = { VAULT_TOKEN_NAME: "ci", TERRAFORM_VAULT_MAX_TTL: "900" };
  const client = clientFor(t, { address: relay.address, token, heartbeat_ttl_seconds: 77 }, env);
  const { display_name, creation_ttl, explicit_max_ttl } = await self(client);
  assert.deepEqual([display_name, creation_ttl, explicit_max_ttl], ["token-ci", 77, 900]);
  await client.close();
  assert.deepEqual(
    relay.requests.filter(({ headers }) => headers["x-vault-token"] === token).map(({ path }) => path),
    ["/v1/auth/token/create"],
  );
});

test("a shared token, or the login above it, is made again if someone revokes it", async (t) => {
  const mount = await userpass();
  const client = clientFor(t, { address, auth_login_userpass: { mount, username: "ada", password: PASSWORD } });
  const first = await self(client);
  await vault.must("POST", "auth/token/revoke-accessor", { accessor: first.accessor });
  const second = await Promise.all([self(client), self(client)]);
  assert.ok(second[0].accessor !== first.accessor && second[0].accessor === second[1].accessor);
  await vault.must("POST", `sys/leases/revoke-prefix/auth/${mount}`, {});
  await eventually(async () => !(await vault.accessors()).includes(second[0].accessor));
  assert.notEqual((await self(client)).accessor, second[0].accessor);
});

test("a token with limited uses spends none on upkeep", async (t) => {
  const token = await vault.token({}, { num_uses: 6 });
  await failureOf(
    clientFor(t, { address, token, skip_child_token: true }).request({ method: "GET", path: "sys/mounts" }),
  );
  assert.equal((await self(clientFor(t, { address, token, skip_child_token: true }))).num_uses, 4);
  assert.match((await failureOf(self(clientFor(t, { address, token })))).detail, /set skip_child_token = true/);
  const auth_login_userpass = { mount: await userpass({ token_num_uses: 5 }), username: "ada", password: PASSWORD };
  const client = clientFor(t, { address, auth_login_userpass, skip_child_token: true });
  await failureOf(client.request({ method: "GET", path: "sys/mounts" }));
  assert.equal((await self(client)).num_uses, 3);
});

test("a token of the root namespace is not looked up, in any of its forms", async (t) => {
  const relay = await startRelay(address);
  for (const settings of [{}, { type: "batch" }, { no_default_policy: true }]) {
    const token = await vault.token({ "sys/mounts": "read" }, { ttl: "1h", ...settings });
    const client = clientFor(t, { address: relay.address, token, skip_child_token: true });
    await client.request({ method: "GET", path: "sys/mounts" });
  }
  assert.deepEqual(new Set(relay.requests.map(({ path }) => path)), new Set(["/v1/sys/mounts"]));
});

test("a token that may not look itself up needs only the rights that the docs list", async (t) => {
  const rules = { "sys/mounts": "read", "auth/token/renew-self": "update", "auth/token/revoke-self": "update" };
  const token = await vault.token(rules, { no_default_policy: true });
  const before = await vault.accessors();
  const client = clientFor(t, { address, token });
  await client.request({ method: "GET", path: "sys/mounts" });
  await client.close();
  assert.deepEqual(await vault.accessors(), before);
});

test("a dead token is named as the cause, and a live one that lacks a right is not", async (t) => {
  const openBao = await startVault({ server: "openbao" });
  for (const server of [vault, openBao]) {
    const [dead, weak] = [await server.token({}), await server.token({}, { no_default_policy: true })];
    await server.must("POST", "auth/token/revoke", { token: dead });
    for (const skip_child_token of [false, true]) {
      const failure = (token) =>
        failureOf(clientFor(t, { address: server.address, token, skip_child_token }).request(whoAmI));
      const { message, status } = await failure(dead);
      assert.match(message, /^Vault does not accept the token: (?!.*(capability|skip_child_token)).*expired/);
      assert.equal(status, undefined, "Callers go on after a policy's 403, and must not after this.");
      assert.match((await failure(weak)).message, /needs the read capability/);
    }
  }
  await openBao.stop();
});

test("namespaces nest, come from the token if none is set, and never move a child token", async (t) => {
  const vault = await startVault({ server: "openbao" });
  const { address } = vault;
  const outer = unique("team");
  await vault.must("POST", `sys/namespaces/${outer}`, {});
  await vault.must("POST", "sys/namespaces/inner", {}, { namespace: outer });
  const places = ["", outer, `${outer}/inner`];
  for (const namespace of places) {
    await vault.mount("kv", {}, { path: "where", namespace });
    await vault.must("PUT", "where/am-i", { namespace }, { namespace });
  }
  const where = async (settings, env, namespace) =>
    (await clientFor(t, { address, ...settings }, env).request({ method: "GET", path: "where/am-i", namespace })).body
      .data.namespace;
  const policy = 'path "*" { capabilities = ["read", "update"] }';
  const login = {};
  for (const namespace of places.slice(0, 2)) {
    await vault.must("PUT", "sys/policies/acl/all", { policy }, { namespace });
    login[namespace] = {
      mount: await userpass({ token_policies: ["all"] }, { server: vault, namespace }),
      username: "ada",
      password: PASSWORD,
    };
  }
  const outside = await vault.token({ "*": "read" });
  const inside = (await vault.must("POST", "auth/token/create", { policies: ["all"] }, { namespace: outer })).auth
    .client_token;
  assert.equal(await where({ token: outside }, { VAULT_NAMESPACE: `${outer}/` }), outer);
  assert.equal(await where({ token: outside, namespace: outer }, { VAULT_NAMESPACE: "no" }, "inner"), places[2]);
  assert.equal(await where({ token: inside }, {}, "inner"), places[2]);
  assert.equal(await where({ token: inside, namespace: places[2] }), places[2]);
  assert.equal(await where({ token: inside, skip_child_token: true }), outer);
  assert.equal(await where({ token: inside, set_namespace_from_token: false }, {}, outer), outer);
  assert.equal(await where({ auth_login_userpass: login[outer], namespace: outer }), outer);
  assert.equal(await where({ auth_login_userpass: { ...login[outer], namespace: outer } }), outer);
  assert.equal(
    await where({ auth_login_userpass: { ...login[""], use_root_namespace: true }, namespace: outer }),
    outer,
  );
  const path = `${outer}/auth/${login[outer].mount}/login/ada`;
  assert.equal(await where({ auth_login: { path, parameters: { password: PASSWORD } } }), outer);
});
