// Each case has exactly the rights that docs/connecting.md gives as its least policy.
import assert from "node:assert/strict";
import { test } from "node:test";
import { startVault, unique } from "../../testing/index.ts";
import { benchAt, json } from "../../testing/vault/kv-bench.ts";

const vault = await startVault();
const [kv, version1] = await Promise.all([vault.kv(), vault.mount("kv")]);
const { mount } = kv;
for (const n of [1, 2]) await kv.put("app", { n });

const ALL = "create read update delete";
const at = (endpoint, name, rights) => ({ [`${mount}/${endpoint}/${name}`]: rights });
const driverWith = async (rules) =>
  (await benchAt(vault, kv, { token: await vault.token(rules), skip_child_token: false })).driver;
const secrets = (name, more = () => ({})) => [1, 2].map((n) => ({ mount, name, data_json: json({ n }), ...more(n) }));
const [from, to] = [unique("from"), unique("to")];

const RESOURCES = [
  ["vault_kv_secret_v2", at("data", "plain", ALL), secrets("plain")],
  ["vault_kv_secret_v2", at("data", "blind", "create update delete"), secrets("blind", () => ({ disable_read: true }))],
  [
    "vault_kv_secret_v2",
    { ...at("data", "labelled", ALL), ...at("metadata", "labelled", "create read update") },
    secrets("labelled", (n) => ({ custom_metadata: [{ max_versions: n }] })),
  ],
  [
    "vault_kv_secret_v2",
    { ...at("data", "wiped", "create read update"), ...at("metadata", "wiped", "delete") },
    secrets("wiped", () => ({ delete_all_versions: true })),
  ],
  [
    "vault_kv_private_key",
    at("data", "key", ALL),
    [1, 2].map((rotation) => ({ mount, name: "key", algorithm: "ED25519", rotation })),
  ],
  [
    "vault_kv_secret",
    { [`${version1}/app`]: ALL },
    [1, 2].map((n) => ({ path: `${version1}/app`, data_json: json({ n }) })),
  ],
  [
    "vault_generic_secret",
    at("data", "generic", ALL),
    [1, 2].map((n) => ({ path: `${mount}/generic`, data_json: json({ n }) })),
  ],
  [
    "vault_kv_secret_backend_v2",
    { [`${mount}/config`]: "read update" },
    [8, 9].map((max_versions) => ({ mount, max_versions })),
  ],
  [
    "vault_mount",
    {
      [`sys/mounts/${from}`]: "read update delete",
      [`sys/mounts/${from}/tune`]: "update",
      [`sys/mounts/${to}`]: "read update delete",
      "sys/remount": "update sudo",
      "sys/remount/status/*": "read",
    },
    [{ path: from }, { path: from, description: "new" }, { path: to, description: "new" }].map((config) => ({
      ...config,
      type: "kv-v2",
    })),
  ],
];

for (const [type, rules, configs] of RESOURCES) {
  test(`${type} is created, updated and destroyed with ${Object.values(rules).join(" and ")}`, async () => {
    const resource = (await driverWith(rules)).resource(type);
    for (const config of configs) assert.equal((await resource.converge(config)).warnings, "");
    assert.equal((await resource.destroy()).errors, "");
  });
}

const app = { mount, name: "app" };
const OTHERS = [
  ["data", "vault_kv_secret_v2", at("data", "app", "read"), app],
  ["open", "vault_kv_secret_v2", at("data", "app", "read"), app],
  ["data", "vault_kv_secret_metadata_v2", at("metadata", "app", "read"), app],
  ["data", "vault_kv_secret_subkeys_v2", at("subkeys", "app", "read"), app],
  ["data", "vault_kv_secrets_list_v2", at("metadata", "", "list"), { mount }],
  ["data", "vault_kv_secrets_list_v2", at("metadata", "team/", "list"), { mount, name: "team" }],
  ["list", "vault_kv_secret_v2", at("metadata", "*", "list read"), { mount }],
  [
    "invoke",
    "vault_kv_destroy_old_versions",
    { ...at("metadata", "app", "read"), ...at("destroy", "app", "update") },
    app,
  ],
];

for (const [step, type, rules, config] of OTHERS) {
  test(`${step} ${type} needs ${Object.values(rules).join(" and ")}, and says so without`, async () => {
    const { errors, warnings } = await (await driverWith(rules))[step](type, config);
    assert.equal(errors + warnings, "");
    const denied = await (await driverWith({}))[step](type, config);
    assert.match(denied.errors + denied.warnings, /needs the (read|list) capability/);
  });
}
