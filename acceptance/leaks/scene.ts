// The configuration of every type, with servers for it and a marker for each secret that goes in.
import assert from "node:assert/strict";
import { describePublicKey } from "../../src/pki/public-key.ts";
import { scratchFolder, startPostgres, startRelay, startVault, Terraform } from "../../testing/index.ts";
import { newIdentity } from "../../testing/pki/certificates.ts";
import { awsOnLoopback } from "../../testing/servers/aws.ts";
import { startProxy } from "../../testing/servers/loopback.ts";
import { startSshServer } from "../../testing/servers/ssh.ts";
import { webServer } from "../../testing/servers/web.ts";
import { filesIn, findLeaks, newMarker } from "../../testing/terraform/leak-search.ts";

const EVERYTHING = { "*": "create read update patch delete list sudo" };
const STATE_OR_PLAN = / in work\/(terraform\.tfstate|saved\.tfplan)/;

/** The secrets that only came to be during a run, as they passed the relay. */
function secretsMade({ path, headers, body }) {
  const made = headers["x-vault-token"] ? [["token", headers["x-vault-token"]]] : [];
  if (path.endsWith("/report")) made.push(...Object.entries(JSON.parse(body).secrets));
  const [, generated] = /\/data\/(key|password|bytes)$/.exec(path) ?? [];
  const fields = Object.entries(generated && body ? JSON.parse(body).data : {});
  // `previous` is an earlier value, or empty. Of a URL, the search would pick pieces that are no secret.
  for (const [field, text] of fields.filter(([field]) => field !== "previous"))
    made.push([`${field} for Vault`, field === "url" ? new URL(text).password : text]);
  return made.map(([name, secret]) => [secret, `made ${name}`]);
}

function secretsAround({ keyPem: key }) {
  const [field, value, password] = [newMarker(), newMarker(), newMarker()];
  return { key, field, value, password, json: JSON.stringify({ [field]: value, nested: { list: [value] } }) };
}

async function startServers(t, hidden, stored, site) {
  const [vault, postgres] = await Promise.all([startVault({ own: true }), startPostgres()]);
  const policies = [await vault.policy(EVERYTHING)];
  await vault.must("POST", "sys/auth/userpass", { type: "userpass" });
  await vault.must("POST", "auth/userpass/users/ann", { password: hidden.password, policies });
  await vault.must("POST", "auth/token/create", { id: hidden.token, policies });
  const kv = await vault.kv();
  // With a plain name for its field, since the data source for subkeys stores that.
  await kv.put("given-hidden", { value: hidden.value, key: hidden.key });
  await kv.put("given-stored", JSON.parse(stored.json));
  const { port } = await webServer(t, site);
  const proxy = await startProxy(t, "http", { port, login: `ann:${hidden.password}` });
  const places = { kv: kv.mount, kv1: await vault.mount("kv"), database: await postgres.engine(vault) };
  await vault.must("PUT", `${places.kv1}/given-stored`, stored.json);
  /** In place of AWS's engine and login method, which OpenBao lacks. aws-login.test.ts runs the real method. */
  async function answerForAws({ path }) {
    const success = (body) => ({ status: 200, body });
    if (path === "/v1/auth/aws/login") return success(await vault.must("POST", "auth/token/create", { policies }));
    return path.startsWith("/v1/aws/") ? success({ data: { access_key: "id", secret_key: newMarker() } }) : undefined;
  }
  return { relay: await startRelay(vault.address), answerForAws, places: { ...places, proxy: proxy.url } };
}

async function startBastion(users, options) {
  const { address, username, hostKeys } = await startSshServer(users, options);
  return { server: address, username, host_key: hostKeys.ed25519.publicKey };
}

export async function setScene(t, options = {}) {
  const [ca, other] = await Promise.all([newIdentity("ca", { kind: "RSA" }), newIdentity("other")]);
  const hidden = {
    ...secretsAround(ca),
    header: newMarker(),
    token: newMarker(),
    aws_secret: newMarker(),
    aws_session: newMarker(),
  };
  const stored = secretsAround(other);
  const { relay, answerForAws, places } = await startServers(t, hidden, stored, other);
  const usual = {
    hidden,
    stored,
    public: { ...places, cert: ca.certPem, request: other.requestPem },
    bastions: {
      key: await startBastion([{ publicKey: describePublicKey(ca.key).openssh.trim() }]),
      password: await startBastion([], { password: hidden.password }),
    },
    files: { folder: scratchFolder("files") },
    revision: 1,
    bits: 1024,
  };
  const env = { VAULT_ADDR: relay.address, TF_LOG: "trace", ...awsOnLoopback(relay.address) };
  const tf = new Terraform({ cli: "terraform", env, ...options }).copy("acceptance/leaks/every-type");

  const named = (kind, { json: _, ...secrets }) => Object.entries(secrets).map(([name, it]) => [`${kind} ${name}`, it]);
  const scene = {
    tf,
    relay,
    hidden,
    stored,
    files: usual.files.folder,
    mount: places.kv,
    /** Every command so far. */
    runs: [],

    /** Runs a command. Gives it, the `leaks` that it caused, and the secrets that are `kept` in states and plans. */
    async run([command, ...args], { fault = () => undefined, variables = {} } = {}) {
      // In the environment, so that no file holds them.
      for (const [name, value] of Object.entries({ ...usual, ...variables })) {
        tf.env[`TF_VAR_${name}`] = JSON.stringify(value);
      }
      const temporary = () => [...filesIn("temporary", tf.env.TMPDIR), ...filesIn("home", tf.home)];
      const evidence = [];
      relay.fault = (request) => {
        // A file may be gone again by the end.
        evidence.push(...temporary());
        return fault(request) ?? answerForAws(request);
      };
      const run = await tf.start(command, {}, ...args).done;
      scene.runs.push(run);
      assert.match(run.stderr, /\[DEBUG\] provider\.terraform-provider-vault: /, "The provider's log is missing.");
      evidence.push(["output", Buffer.from(run.stdout)], ["log", Buffer.from(run.stderr)]);
      evidence.push(...temporary(), ...filesIn("work", tf.dir));

      const made = [...new Map(relay.requests.flatMap(secretsMade))].map(([secret, name]) => [name, secret]);
      const found = findLeaks([...named("hidden", hidden), ...named("stored", stored), ...made], evidence);
      // The one key that the provider makes for the state, and those of failed runs that were reported to nobody.
      if (/PRIVATE KEY-----\\*n?\s*[\w+/]{40}/.test(run.text)) found.push("some key in output or log");
      const kept = found.filter((line) => line.startsWith("stored ") && STATE_OR_PLAN.test(line));
      return { run, kept, leaks: found.filter((line) => !kept.includes(line)) };
    },
  };
  return scene;
}
