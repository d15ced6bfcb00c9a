import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { eventually, startPostgres, startVault, unique } from "../../testing/index.ts";
import { sweep } from "../../testing/vault/fault-sweep.ts";
import { benchAt, json, newPem, publicHalf, together } from "../../testing/vault/kv-bench.ts";

const [vault, postgres] = await Promise.all([startVault({ own: true }), startPostgres()]);
const [kv, otherKv, version1, database] = await Promise.all([
  vault.kv(),
  vault.kv(),
  vault.mount("kv"),
  postgres.engine(vault),
]);
const tokensAtStart = await vault.accessors();
const dataAt = async (path) => (await vault.call("GET", path)).body?.data;

/** The step of applying a configuration, after which nothing may be left to plan. */
const applying = (resource, config, check) => ({
  run: () => resource.apply(config),
  check,
  async settled() {
    const { action, errors, warnings } = await resource.plan(config);
    assert.deepEqual({ action, errors, warnings }, { action: "none", errors: "", warnings: "" });
  },
});

const destroying = (resource, check) => ({
  run: () => resource.destroy(),
  async check() {
    await check();
    assert.equal(resource.state, null);
  },
});

const importing = (resource, id, config, check) => ({
  ...applying(resource, config, check),
  async run() {
    const imported = resource.state ? { errors: "" } : await resource.import(id);
    return imported.errors ? imported : resource.apply(config);
  },
});

const secretConfig = ({ place }, value, label) => ({
  ...place,
  data_json_wo: json({ value }),
  data_json_wo_version: value,
  custom_metadata: label ? [{ data: { label } }] : [],
});

/** Goes from no secret, or from one with a value and a label, to another. Value N belongs in version N. */
const writing = (from, value, label) => async (bench) => {
  const { secret, stored } = bench;
  if (from) await secret.apply(secretConfig(bench, ...from));
  return applying(secret, secretConfig(bench, value, label), async () => {
    const { current_version, custom_metadata } = await stored.metadata();
    assert.deepEqual([await stored.get(), current_version, custom_metadata?.label], [{ value }, value, label]);
    assert.equal(secret.state.version, value);
  });
};

const keyConfig = ({ place }, more = {}) => ({ ...place, algorithm: "ED25519", ...more });

/** Requires that state and Vault agree on one key, at this version, beside a field of somebody else's. */
async function agreedKey({ key, stored }, version) {
  const { private_key, ...others } = await stored.get();
  assert.deepEqual([key.state.public_key_pem, others], [publicHalf(private_key), { note: "theirs" }]);
  assert.deepEqual([await stored.version(), key.state.version], [version, version]);
  assert.doesNotMatch(key.stored, /PRIVATE KEY/);
  return private_key;
}

const moving = (isThere) => async (bench) => {
  const pem = newPem();
  await bench.stored.put({ note: "theirs", ...(isThere && { private_key: pem }) });
  await bench.key.moveFrom("tls_private_key", { private_key_pem: pem }, 1);
  const check = async () => assert.equal(await agreedKey(bench, isThere ? 1 : 2), pem);
  return applying(bench.key, keyConfig(bench), check);
};

/** One run in which a secret that wipes its history is dropped, and another resource comes to its path. */
async function succeeding({ driver, secret, place }, value, destroysFirst, [successor, config, check]) {
  await secret.apply({ ...place, data_json: json(value), delete_all_versions: true });
  const steps = [
    [successor, config],
    [secret, null],
  ];
  return {
    ...applying(successor, config, check),
    async run() {
      const both = () => together(driver, destroysFirst ? steps.toReversed() : steps);
      const outcome = await both();
      // If the key's label has failed, the purge is refused until that is there.
      return /would be purged/.test(outcome.errors) ? successor.apply(config).then(both) : outcome;
    },
  };
}

const movingOver = (destroysFirst) => async (bench) => {
  const private_key = newPem();
  await bench.key.moveFrom("tls_private_key", { private_key_pem: private_key }, 1);
  const check = async () => assert.deepEqual(await bench.stored.get(), { private_key });
  return succeeding(bench, { private_key }, destroysFirst, [bench.key, keyConfig(bench), check]);
};

const renaming = (destroysFirst) => (bench) => {
  const check = async () => assert.deepEqual(await bench.stored.get(), { value: 2 });
  const next = [bench.driver.resource("vault_kv_secret_v2"), secretConfig(bench, 2), check];
  return succeeding(bench, { value: 1 }, destroysFirst, next);
};

const passwordConfig = ({ place }, more = {}) => ({ ...place, length: 20, ...more });
const fieldConfig = ({ place }, n) => ({ ...place, field: "token", value_wo: `token-${n}`, value_wo_version: n });

/** Requires that a secret is at this version, with one field beside somebody else's, and gives that field. */
async function onlyField({ stored }, name, version) {
  const { [name]: content, ...others } = await stored.get();
  assert.deepEqual([others, await stored.version()], [{ note: "theirs" }, version]);
  return content;
}

/** Each of these steps is the last of the writes that `configs` ask for, one version each. */
const writingField = (type, name, configsOf, check) => async (bench) => {
  const [resource, configs] = [bench[type], configsOf(bench)];
  await bench.stored.put({ note: "theirs" });
  for (const config of configs.slice(0, -1)) await resource.apply(config);
  const before = (await bench.stored.get())[name];
  return applying(resource, configs.at(-1), async () => {
    const content = await onlyField(bench, name, configs.length + 1);
    assert.notEqual(content, before);
    assert.ok(!resource.stored.includes(content));
    check(content);
  });
};

const writingPassword = (...changes) =>
  writingField(
    "password",
    "password",
    (bench) => changes.map((more) => passwordConfig(bench, more)),
    (word) => assert.equal(word.length, 20),
  );

const writingToken = (...versions) =>
  writingField(
    "field",
    "token",
    (bench) => versions.map((n) => fieldConfig(bench, n)),
    (token) => assert.equal(token, `token-${versions.at(-1)}`),
  );

/** The mount is another, so the value is carried there, and the old place is given up unless that step fails. */
const relocating = (type, configOf) => async (bench) => {
  const [resource, config] = [bench[type], configOf(bench)];
  await resource.apply({ ...config, delete_all_versions: true });
  const value = await bench.stored.get();
  return applying(resource, { ...config, mount: otherKv.mount }, async () => {
    assert.deepEqual([await otherKv.get(config.name), await otherKv.version(config.name)], [value, 1]);
    assert.notEqual(await bench.stored.metadata(), undefined);
  });
};

const version1Secret =
  (exists, next, type = "vault_kv_secret") =>
  async (bench) => {
    const [resource, path] = [bench.driver.resource(type), `${version1}/${bench.place.name}`];
    if (exists) await resource.apply({ path, data_json: json({ value: 1 }) });
    const check = async () => assert.deepEqual(await dataAt(path), next);
    return next ? applying(resource, { path, data_json: json(next) }, check) : destroying(resource, check);
  };

/** Value N belongs in version N. */
const genericSecret =
  (exists, next) =>
  async ({ driver, place, stored }) => {
    const resource = driver.resource("vault_generic_secret");
    const config = (value) => ({ path: `${place.mount}/${place.name}`, data_json: json({ value }) });
    if (exists) await resource.apply(config(1));
    const check = async () =>
      assert.deepEqual([(await stored.get())?.value, await stored.version()], [next, next ?? 1]);
    return next ? applying(resource, config(next), check) : destroying(resource, check);
  };

async function movingGeneric({ driver, secret, place, stored }) {
  const [generic, data_json] = [driver.resource("vault_generic_secret"), json({ value: 1 })];
  await generic.apply({ path: `${place.mount}/${place.name}`, data_json });
  await secret.moveFrom("vault_generic_secret", generic.state, 1, generic.notes);
  const check = async () => assert.deepEqual([await stored.get(), await stored.version()], [{ value: 1 }, 1]);
  return applying(secret, { ...place, data_json }, check);
}

const mountSettings = (exists, max_versions) => async (bench) => {
  const [resource, { mount }] = [bench.driver.resource("vault_kv_secret_backend_v2"), await vault.kv()];
  if (exists) await resource.apply({ mount, max_versions: 3 });
  const check = async () => assert.equal((await dataAt(`${mount}/config`)).max_versions, max_versions ?? 3);
  return max_versions ? applying(resource, { mount, max_versions }, check) : destroying(resource, check);
};

async function filledMount({ driver }) {
  const [resource, config] = [driver.resource("vault_mount"), { path: unique("mount"), type: "kv" }];
  await resource.apply(config);
  await vault.must("PUT", `${config.path}/app`, { word: "kept" });
  return { resource, config };
}

const changingMount = (moves) => async (bench) => {
  const { resource, config } = await filledMount(bench);
  const path = moves ? unique("moved") : config.path;
  const wasAccepted = () => bench.relay.writes("sys/remount").some(({ status }) => status === 200);
  return {
    ...applying(resource, { ...config, path, description: "new" }, async () => {
      assert.equal((await dataAt(`sys/mounts/${path}`)).description, "new");
      assert.deepEqual(await dataAt(`${path}/app`), { word: "kept" });
    }),
    finished: () => wasAccepted() && eventually(() => dataAt(`${path}/app`)),
  };
};

const SCENARIOS = {
  "create a secret": writing(undefined, 1),
  "create a secret with metadata": writing(undefined, 1, "a"),
  "update a secret's value": writing([1], 2),
  "update a secret's metadata": writing([1, "a"], 1, "b"),
  "update both": writing([1, "a"], 2, "b"),
  async "create a secret over an earlier one with the same value"(bench) {
    for (const value of [3, 2]) await bench.stored.put({ value });
    return writing(undefined, 3)(bench);
  },
  "rename a secret, creating first": renaming(false),
  "rename a secret, destroying first": renaming(true),
  async "import a secret"({ secret, stored, place, path }) {
    await stored.put({ value: 1 });
    return importing(secret, path, place, async () => assert.equal(await stored.version(), 1));
  },
  async "destroy a secret"(bench) {
    const { secret, stored } = bench;
    for (const value of [1, 2]) await secret.apply(secretConfig(bench, value));
    const check = async () => assert.deepEqual([await stored.get(), await stored.get(1)], [undefined, { value: 1 }]);
    return destroying(secret, check);
  },
  async "destroy a secret for good"(bench) {
    await bench.secret.apply({ ...secretConfig(bench, 1), delete_all_versions: true });
    return destroying(bench.secret, async () => assert.equal(await bench.stored.metadata(), undefined));
  },

  async "create a key"(bench) {
    await bench.stored.put({ note: "theirs" });
    return applying(bench.key, keyConfig(bench), () => agreedKey(bench, 2));
  },
  async "rotate a key"(bench) {
    await bench.stored.put({ note: "theirs" });
    await bench.key.apply(keyConfig(bench));
    const [old, { key_version }] = [await agreedKey(bench, 2), bench.key.state];
    return applying(bench.key, keyConfig(bench, { rotation: 2 }), async () => {
      assert.notEqual(await agreedKey(bench, 3), old);
      assert.notEqual(bench.key.state.key_version, key_version);
    });
  },
  "move a key": moving(false),
  "move a key that Vault has already": moving(true),
  "move a key, then drop its old secret": movingOver(false),
  "drop a key's old secret, then move it": movingOver(true),
  async "import a key"(bench) {
    await bench.stored.put({ note: "theirs", private_key: newPem() });
    return importing(bench.key, bench.path, keyConfig(bench), () => agreedKey(bench, 1));
  },
  async "destroy a key"(bench) {
    await bench.key.apply(keyConfig(bench, { delete_all_versions: true }));
    return destroying(bench.key, async () => assert.equal(await bench.stored.metadata(), undefined));
  },
  async "destroy a key beside another field"(bench) {
    const { key, stored } = bench;
    await stored.put({ note: "theirs" });
    await key.apply(keyConfig(bench));
    const check = async () => assert.deepEqual([await stored.get(), await stored.version()], [{ note: "theirs" }, 3]);
    return destroying(key, check);
  },

  "take a key to another mount": relocating("key", keyConfig),
  "take a secret to another mount": relocating("secret", (bench) => secretConfig(bench, 1)),

  "create a password": writingPassword({}),
  "rotate a password": writingPassword({}, { rotation: 1 }),
  async "move a password"(bench) {
    await bench.stored.put({ note: "theirs" });
    await bench.password.moveFrom("random_password", { length: 20, result: "x".repeat(20) });
    const check = async () => assert.equal(await onlyField(bench, "password", 2), "x".repeat(20));
    return applying(bench.password, passwordConfig(bench), check);
  },
  async "rotate random bytes that have derived fields"({ bytes, place, stored }) {
    const config = { ...place, length: 16, derived_fields: { old: "{{previous}}", hex: "{{hex}}" } };
    await bytes.apply(config);
    const old = (await stored.get()).value;
    return applying(bytes, { ...config, keepers: { a: "b" } }, async () => {
      const { value, ...derived } = await stored.get();
      assert.deepEqual(
        [derived, await stored.version()],
        [{ old, hex: Buffer.from(value, "base64").toString("hex") }, 2],
      );
      assert.notEqual(value, old);
    });
  },
  "create a field": writingToken(1),
  "update a field": writingToken(1, 2),
  async "destroy a field"(bench) {
    await bench.stored.put({ note: "theirs" });
    await bench.field.apply(fieldConfig(bench, 1));
    return destroying(bench.field, async () => assert.equal(await onlyField(bench, "token", 3), undefined));
  },

  "create a version 1 secret": version1Secret(false, { value: 2 }),
  "update a version 1 secret": version1Secret(true, { value: 2 }),
  "destroy a version 1 secret": version1Secret(true, undefined),
  "create a generic secret": genericSecret(false, 1),
  "update a generic secret": genericSecret(true, 2),
  "destroy a generic secret": genericSecret(true, undefined),
  "update a generic secret in version 1": version1Secret(true, { value: 2 }, "vault_generic_secret"),
  "move a generic secret": movingGeneric,
  "create a mount's settings": mountSettings(false, 5),
  "update a mount's settings": mountSettings(true, 5),
  "destroy a mount's settings": mountSettings(true, undefined),

  async "create a mount"({ driver }) {
    const [resource, path] = [driver.resource("vault_mount"), unique("mount")];
    const check = async () => assert.equal((await dataAt(`sys/mounts/${path}`)).accessor, resource.state.accessor);
    return applying(resource, { path, type: "kv" }, check);
  },
  "tune a mount": changingMount(false),
  "move a mount": changingMount(true),
  async "destroy a mount"(bench) {
    const { resource, config } = await filledMount(bench);
    return destroying(resource, async () => assert.equal(await dataAt(`sys/mounts/${config.path}`), undefined));
  },

  async "open and close a lease"({ driver }) {
    let credentials;
    const lease = async () => {
      const opened = await driver.open("vault_database_secret", { mount: database, name: "app" });
      credentials = opened.result;
      return opened.errors ? opened : opened.close();
    };
    const isRevoked = async () => !(await postgres.users(database)).includes(credentials.username);
    return { run: () => driver.run(lease), check: () => eventually(isRevoked, 60) };
  },
};

// How a run begins is the same in every scenario, so only a long run fails that in all of them.
const WITH_CHILD_TOKEN = process.env.SOAK ? /./ : /^(create a secret|open and close a lease)$/;
const sparedIn = (name) => (name === "import a secret" ? undefined : /sys\/seal-status/);

let tried = 0;

describe("after a fault at any request, one clean run converges", { concurrency: 2 }, () => {
  for (const [name, arrange] of Object.entries(SCENARIOS)) {
    test(name, async (t) => {
      const config = { max_retries: 1, heartbeat_ttl_seconds: 10, skip_child_token: !WITH_CHILD_TOKEN.test(name) };
      const count = await sweep(() => benchAt(vault, kv, config), arrange, sparedIn(name));
      t.diagnostic(`${count} faults`);
      tried += count;
    });
  }
});

test("no token or database user outlasts its heartbeat", async (t) => {
  await eventually(async () => (await vault.accessors()).length === tokensAtStart.length);
  await eventually(async () => (await postgres.users(database)).length === 0);
  t.diagnostic(`${tried} faults were tried in all`);
});
