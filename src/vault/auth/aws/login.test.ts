import assert from "node:assert/strict";
import { hash } from "node:crypto";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { scratchFolder, startRelay, startVault } from "../../../../testing/index.ts";
import { newIdentity } from "../../../../testing/pki/certificates.ts";
import { DEFAULT_SERVER } from "../../../../testing/programs/pinned.ts";
import { awsOnLoopback, refusalQuoting, startAws } from "../../../../testing/servers/aws.ts";
import { deadAddress } from "../../../../testing/servers/loopback.ts";
import { fileWith, savedForms, startStandIn } from "../../../../testing/servers/stand-in.ts";
import { findLeaks, newMarker } from "../../../../testing/terraform/leak-search.ts";
import { clientFor, failureOf } from "../../../../testing/vault/client.ts";
import { ipAddress } from "../../../pki/alt-names.ts";
import { signLogin, signParameters } from "./login.ts";

// OpenBao has no AWS method.
const server = DEFAULT_SERVER === "openbao" ? "vault" : DEFAULT_SERVER;
const [vault, aws] = await Promise.all([startVault({ server }), startAws()]);
const [ann, bob, deploy] = [await aws.user("ann"), await aws.user("bob"), await aws.role("deploy")];
const arns = { ann: ann.arn, bob: bob.arn, deploy };
await aws.loginMethod(vault, arns, { mount: "aws" });

const keys = ({ id, secret, token }) => ({
  aws_access_key_id: id,
  aws_secret_access_key: secret,
  aws_session_token: token,
});
const keyVariables = (key) =>
  Object.fromEntries(Object.entries(keys(key)).map(([name, value]) => [name.toUpperCase(), value ?? ""]));
const section = (name, { id, secret }) => `[${name}]\naws_access_key_id = ${id}\naws_secret_access_key = ${secret}\n`;

/** AWS's libraries read the process's own environment, so each login replaces that, and gets an empty home. */
function environment(variables = {}, files = {}) {
  const HOME = scratchFolder();
  mkdirSync(join(HOME, ".aws"));
  for (const [name, text] of Object.entries(files)) fileWith(text, { name, folder: join(HOME, ".aws") });
  for (const name of Object.keys(process.env)) if (/^AWS_|_PROXY$/i.test(name)) delete process.env[name];
  const env = { HOME, ...awsOnLoopback(aws.address), ...variables };
  Object.assign(process.env, env);
  return env;
}

/** Logs in, which Vault allows only to the one ARN of the role, and gives the token's metadata. */
async function logInWith(t, settings, variables = {}, files = {}) {
  const all = { address: vault.address, skip_child_token: true, max_retries: 0, ...settings };
  const client = clientFor(t, all, environment(variables, files));
  return (await client.request({ method: "GET", path: "auth/token/lookup-self" })).body.data.meta;
}

const logIn = (t, role, block, variables = {}, files = {}) =>
  logInWith(t, { auth_login_aws: { role, aws_sts_endpoint: aws.address, ...block } }, variables, files);
const generic = (role, parameters) => ({
  auth_login: {
    path: "auth/aws/login",
    method: "aws",
    parameters: { role, aws_sts_endpoint: aws.address, ...parameters },
  },
});
const refusal = async (login) => (await failureOf(login)).message;
const formsSent = (relay) => relay.requests.map(({ body }) => Object.fromEntries(new URLSearchParams(body)));
const decoded = (field) => Buffer.from(field, "base64").toString();

test("keys log in, from arguments before variables, and as nobody else", async (t) => {
  await logIn(t, "ann", keys(ann));
  await logIn(t, "ann", {}, keyVariables(ann));
  await logIn(t, "ann", keys({ id: `${ann.id}\n`, secret: `${ann.secret}\n` }), keyVariables(bob));
  assert.match(await refusal(logIn(t, "bob", keys(ann))), /user\/ann" does not belong to the role/);
});

test("botocore arrives at the same signature, and at another for a wrong secret", async (t) => {
  const client = { iam_server_id_header_value: "vault.example.com" };
  const guarded = { mount: await aws.loginMethod(vault, arns, { client }), header_value: "vault.example.com" };
  const temporary = await aws.session(deploy);
  await aws.checkingSignatures(async () => {
    await logIn(t, "ann", keys(ann));
    await logIn(t, "ann", { ...keys(ann), ...guarded, aws_region: "eu-west-1" });
    await logIn(t, "deploy", keys(temporary));
    await logIn(t, "deploy", {}, keyVariables(temporary));
    await logIn(t, "deploy", { ...keys(ann), aws_role_arn: deploy });
    // The variable's token belongs to another key.
    await logIn(t, "ann", keys(ann), keyVariables(temporary));
    await logInWith(
      t,
      generic("deploy", { ...keys({ ...temporary, token: null }), aws_security_token: temporary.token }),
    );
    const wrong = keys({ ...ann, secret: bob.secret });
    assert.match(await refusal(logIn(t, "ann", wrong)), /error making upstream request/);
    assert.match(await refusal(logIn(t, "deploy", { ...wrong, aws_role_arn: deploy })), /STS said: SignatureDoesNot/);
  });
  assert.match(await refusal(logIn(t, "ann", { ...keys(ann), mount: guarded.mount })), /missing header/);
});

test("a profile logs in, wherever it is named and kept", async (t) => {
  const credentials = section("default", bob) + section("work", ann);
  await logIn(t, "bob", {}, {}, { credentials });
  await logIn(t, "ann", {}, { AWS_PROFILE: "work" }, { credentials });
  await logIn(t, "ann", { aws_profile: "work" }, { AWS_PROFILE: "default" }, { credentials });
  await logIn(t, "ann", { aws_profile: "work" }, {}, { config: section("profile work", ann) });
  await logIn(t, "bob", { aws_profile: "work" }, keyVariables(bob), { credentials });
  const saved = fileWith(`\uFEFF${section("default", ann).replaceAll("\n", "\r\n")}`);
  await logIn(t, "ann", { aws_shared_credentials_file: saved }, {}, { credentials });
  await logIn(t, "ann", {}, { AWS_SHARED_CREDENTIALS_FILE: saved }, { credentials });
  const printed = fileWith(JSON.stringify({ Version: 1, AccessKeyId: ann.id, SecretAccessKey: ann.secret }));
  await logIn(t, "ann", {}, {}, { config: `[default]\ncredential_process = cat ${printed}\n` });
});

test("the older names of the variables count, after the newer ones and a named profile", async (t) => {
  const older = { AWS_ACCESS_KEY: ann.id, AWS_SECRET_KEY: ann.secret };
  const credentials = section("default", bob) + section("work", ann) + section("other", bob);
  await logIn(t, "ann", {}, older, { credentials });
  await logInWith(t, generic("ann"), older);
  await logIn(t, "ann", {}, { AWS_ACCESS_KEY_ID: ann.id, AWS_SECRET_KEY: ann.secret });
  await logIn(t, "bob", {}, { ...older, ...keyVariables(bob) });
  await logIn(t, "bob", {}, { ...older, AWS_PROFILE: "other" }, { credentials });
  await logIn(t, "ann", {}, { ...older, AWS_DEFAULT_PROFILE: "other" }, { credentials });
  await logIn(t, "ann", {}, { AWS_DEFAULT_PROFILE: "work" }, { credentials });
  await logIn(t, "bob", {}, { AWS_DEFAULT_PROFILE: "work", AWS_PROFILE: "other" }, { credentials });
  const webIdentity = { AWS_WEB_IDENTITY_TOKEN_FILE: fileWith(newMarker()), AWS_ROLE_ARN: deploy };
  await logIn(t, "deploy", {}, { AWS_DEFAULT_PROFILE: "work", ...webIdentity }, { credentials });
});

test("a web identity is exchanged once, however its file was saved", async (t) => {
  const [sts, token] = [await startRelay(aws.address), newMarker()];
  const at = { aws_sts_endpoint: sts.address };
  for (const text of savedForms(token)) {
    await logIn(t, "deploy", { ...at, aws_web_identity_token_file: fileWith(text), aws_role_arn: deploy });
  }
  const variables = { AWS_WEB_IDENTITY_TOKEN_FILE: fileWith(token), AWS_ROLE_ARN: deploy };
  await logIn(t, "deploy", at, variables, { credentials: section("default", ann) });
  await logInWith(t, generic("deploy", at), variables);
  const config = `[default]\nrole_arn = ${deploy}\nweb_identity_token_file = ${fileWith(`${token}\n`)}\n`;
  await logIn(t, "deploy", at, {}, { config });
  await logIn(t, "ann", { ...at, aws_profile: "work" }, variables, { credentials: section("work", ann) });
  assert.deepEqual(
    formsSent(sts).map(({ Action, WebIdentityToken }) => [Action, WebIdentityToken]),
    Array(8).fill(["AssumeRoleWithWebIdentity", token]),
  );
});

test("a role is assumed from an argument, a variable or a profile, at the endpoint that is set", async (t) => {
  const sts = await startRelay(aws.address);
  const at = { aws_sts_endpoint: sts.address };
  await logIn(t, "deploy", { ...at, ...keys(ann), aws_role_arn: deploy, aws_role_session_name: "named" });
  await logIn(t, "deploy", at, { AWS_ROLE_ARN: deploy }, { credentials: section("default", ann) });
  const config = `[profile up]\nrole_arn = ${deploy}\nsource_profile = work\nrole_session_name = own\nexternal_id = x1\n`;
  await logIn(t, "deploy", { ...at, aws_profile: "up" }, {}, { config, credentials: section("work", ann) });
  await logIn(t, "deploy", at, {}, { config: `${section("default", ann)}role_arn = ${deploy}\nexternal_id = x2\n` });
  await logIn(t, "ann", { ...at, ...keys(ann), aws_role_arn: "" }, { AWS_ROLE_ARN: deploy });
  await logInWith(t, generic("ann", { ...at, ...keys(ann) }), { AWS_ROLE_ARN: deploy });
  assert.deepEqual(
    formsSent(sts).map(({ Action, RoleSessionName, ExternalId = "" }) => `${Action} ${RoleSessionName} ${ExternalId}`),
    [
      "AssumeRole named ",
      "AssumeRole vault-provider-session ",
      "AssumeRole own x1",
      "AssumeRole vault-provider-session x2",
    ],
  );
});

test("a container's credentials come last, and never stand in for a profile that fails", async (t) => {
  const Expiration = new Date(Date.now() + 3_600_000).toISOString();
  const given = JSON.stringify({ AccessKeyId: bob.id, SecretAccessKey: bob.secret, Token: newMarker(), Expiration });
  const container = await startStandIn(t, { answer: (_, response) => response.end(given) });
  const variables = { AWS_CONTAINER_CREDENTIALS_FULL_URI: container.address };
  await logIn(t, "bob", { aws_profile: "bare" }, variables, { config: "[profile bare]\nregion = eu-west-1\n" });
  assert.match(await refusal(logIn(t, "bob", { aws_profile: "typo" }, variables)), /profile "typo" is in neither/);
  const config = "[default]\ncredential_process = echo marker >&2 && false\n";
  const message = await refusal(logIn(t, "bob", {}, variables, { config }));
  assert.match(message, /profile "default" gave no credentials/);
  assert.doesNotMatch(message, /marker/);
  assert.equal(container.requests.length, 1);
  await logIn(t, "deploy", {}, variables, { config: `[default]\nrole_arn = ${deploy}\n` });
  await logIn(t, "bob", {}, { ...variables, AWS_DEFAULT_PROFILE: "absent" }, { config: section("default", ann) });
});

test("an SSO profile gets its role from the portal, and not from the endpoint for STS", async (t) => {
  const roleCredentials = { accessKeyId: ann.id, secretAccessKey: ann.secret, sessionToken: "t", expiration: 4e12 };
  const portal = await startStandIn(t, { answer: (_, response) => response.end(JSON.stringify({ roleCredentials })) });
  const sso = "sso_start_url = start\nsso_region = eu-west-1\nsso_account_id = 1\nsso_role_name = a+b\n";
  const env = environment({ AWS_ENDPOINT_URL_SSO: portal.address }, { config: `[default]\n${sso}` });
  const sign = () => signLogin({ aws_sts_endpoint: aws.address }, env);
  assert.match(await refusal(sign()), /aws sso login/);
  const folder = join(env.HOME, ".aws/sso/cache");
  mkdirSync(folder, { recursive: true });
  const cached = JSON.stringify({ accessToken: "cached", expiresAt: new Date(4e12) });
  fileWith(cached, { folder, name: `${hash("sha1", "start")}.json` });
  assert.ok(decoded((await sign()).body.iam_request_headers).includes(ann.id));
  assert.deepEqual(
    portal.requests.map(({ url, headers }) => [
      new URL(url, portal.address).searchParams.get("role_name"),
      headers["x-amz-sso_bearer_token"],
    ]),
    [["a+b", "cached"]],
  );
});

test("auth_login keeps what is for signing from Vault, and leaves a signed request alone", async (t) => {
  const relay = await startRelay(vault.address);
  await logInWith(t, { address: relay.address, ...generic("ann", { ...keys(ann), sts_region: "us-east-1" }) });
  const sent = JSON.parse(relay.requests[0].body);
  const fields = ["iam_http_request_method", "iam_request_body", "iam_request_headers", "iam_request_url", "role"];
  assert.deepEqual(Object.keys(sent).sort(), fields);
  await logInWith(t, { auth_login: { path: "auth/aws/login", method: "aws", parameters: sent } }, keyVariables(bob));
});

test("the request is signed for the region's own STS", async () => {
  // With keys and no role, signing sends nothing anywhere.
  const files = { config: "[default]\nregion = sa-east-1\n[profile work]\nregion = ca-central-1\n" };
  const both = { AWS_REGION: "eu-west-2", AWS_DEFAULT_REGION: "eu-west-3" };
  for (const [sign, given, variables, region, domain = "amazonaws.com"] of [
    [signLogin, {}, {}, "us-east-1"],
    [signLogin, { aws_region: "eu-west-1" }, both, "eu-west-1"],
    [signLogin, {}, both, "eu-west-2"],
    [signLogin, {}, { AWS_DEFAULT_REGION: "cn-north-1" }, "cn-north-1", "amazonaws.com.cn"],
    [signParameters, { sts_region: "eu-west-1" }, both, "eu-west-1"],
    [signParameters, {}, {}, "sa-east-1"],
    [signParameters, {}, { AWS_DEFAULT_PROFILE: "work" }, "ca-central-1"],
  ]) {
    const { body } = await sign({ ...keys(ann), ...given }, environment(variables, files));
    const { Host, Authorization } = JSON.parse(decoded(body.iam_request_headers));
    assert.deepEqual(
      [decoded(body.iam_request_url), Host],
      [`https://sts.${region}.${domain}/`, [`sts.${region}.${domain}`]],
    );
    assert.ok(Authorization[0].includes(`/${region}/sts/aws4_request`));
  }
});

test("settings that cannot work are explained", async (t) => {
  const assuming = { ...keys(ann), aws_role_arn: deploy };
  const page = await startStandIn(t, { answer: (_, response) => response.end("<html>Please sign in</html>") });
  const silent = await startStandIn(t, { answer: () => {} });
  for (const [block, expected, variables] of [
    [{}, /No AWS credentials.*Set AWS_PROFILE/],
    [{ aws_access_key_id: ann.id }, /needs both aws_access_key_id and aws_secret_access_key/],
    [{ aws_web_identity_token_file: fileWith("token") }, /needs aws_role_arn/],
    [{ aws_web_identity_token_file: "/no/such", aws_role_arn: deploy }, /could not read \/no\/such \(ENOENT\)/],
    [{ ...keys(ann), aws_region: "EU West" }, /region must be a name/],
    [{ ...keys(ann), aws_sts_endpoint: "127.0.0.1" }, /aws_sts_endpoint must be a URL/],
    [{ ...assuming, aws_sts_endpoint: await deadAddress(t) }, /role\/deploy failed.*was refused/],
    [{ ...assuming, aws_sts_endpoint: page.address }, /not that of STS/],
    [{ ...assuming, aws_sts_endpoint: silent.address }, /no reply from 127/, { VAULT_CLIENT_TIMEOUT: "200ms" }],
  ]) {
    assert.match(await refusal(logIn(t, "ann", block, variables)), expected);
  }
  delete process.env.VAULT_CLIENT_TIMEOUT;
});

test("a lost connection to STS is tried again", async (t) => {
  const sts = await startRelay(aws.address);
  sts.failNext(() => true, "refuse");
  await logIn(t, "deploy", { ...keys(ann), aws_role_arn: deploy, aws_sts_endpoint: sts.address });
  assert.equal(sts.requests.length, 2);
});

test("STS's certificate is checked, whatever is set for Vault's", async (t) => {
  const { certPem: cert, keyPem: key } = await newIdentity("sts", { altNames: [ipAddress("127.0.0.1")] });
  const sts = await startStandIn(t, { tls: { cert, key } });
  const auth_login_aws = { role: "deploy", ...keys(ann), aws_role_arn: deploy, aws_sts_endpoint: sts.address };
  assert.match(await refusal(logInWith(t, { auth_login_aws, skip_tls_verify: true })), /unknown authority/);
  assert.equal(sts.requests.length, 0);
  assert.match(await refusal(logInWith(t, { auth_login_aws }, { AWS_CA_BUNDLE: fileWith(cert) })), /not that of STS/);
  assert.notEqual(sts.requests.length, 0);
});

test("what STS quotes of a request stays out of the error, also when Vault passes it on", async (t) => {
  const sts = await startRelay(aws.address);
  sts.fault = refusalQuoting;
  const mount = await aws.loginMethod(vault, arns, { client: { sts_endpoint: sts.address } });
  const [token, identity] = [newMarker(), newMarker()];
  const assuming = { aws_role_arn: deploy, aws_sts_endpoint: sts.address };
  for (const block of [
    { ...keys({ ...ann, token }), mount },
    { ...keys({ ...ann, token }), ...assuming },
    { aws_web_identity_token_file: fileWith(identity), ...assuming },
  ]) {
    const message = await refusal(logIn(t, "ann", block));
    assert.match(message, /Denied.*\(hidden\)/);
    const signatures = sts.requests.flatMap(({ headers }) => headers.authorization?.slice(-64) ?? []);
    const secrets = [token, identity, ...signatures].map((secret) => [secret, secret]);
    assert.deepEqual(findLeaks(secrets, [["error", Buffer.from(message)]]), []);
  }
});
