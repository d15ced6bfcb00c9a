import assert from "node:assert/strict";
import { test } from "node:test";
import { readStateOrPlan, scanState } from "./index.ts";

function named(address) {
  const [name, type, mode = "managed"] = address.split(".").reverse();
  return { mode, type, name };
}
const change = (address, actions, parts, more) => ({ ...named(address), ...more, change: { actions, ...parts } });
const created = (address, after, after_unknown, after_sensitive) =>
  change(address, ["create"], { after, after_unknown, after_sensitive });
const prior = (...resources) => ({
  prior_state: {
    values: { root_module: { resources: resources.map(([address, values]) => ({ ...named(address), values })) } },
  },
});

function found(resource_changes, more) {
  const plan = JSON.stringify({ format_version: "1.2", planned_values: {}, resource_changes, ...more });
  const { findings, tooShort } = scanState(readStateOrPlan(Buffer.from(plan)));
  assert.deepEqual(tooShort, []);
  return findings.map(({ kind, address, attribute }) => `${kind} ${address} ${attribute}`);
}

test("an unknown value counts if its type, its parameters, its field or its mark make it a secret", () => {
  const changes = [
    created("random_id.long", { byte_length: 32 }, { hex: true }),
    created("random_id.short", { byte_length: 4 }, { hex: true }),
    created("random_string.open", { special: false }, { length: true, result: true }),
    created(
      "terraform_data.t",
      { input: { a: [null] } },
      { input: { a: [true] }, output: true },
      { input: { a: [true] } },
    ),
    created("vault_kv_password.p", {}, { id: true }),
    created("vault_kv_secret_field.certificate", { field: "tls.crt" }, { value: true }, { value: true }),
    created("vault_kv_secret_field.token", { field: "token" }, { value: true }, { value: true }),
    created("vault_pki_secret_backend_intermediate_cert_request.in", { type: "internal" }, { private_key: true }),
    created("vault_pki_secret_backend_intermediate_cert_request.out", { type: "exported" }, { private_key: true }),
    change("ephemeral.random_password.e", ["open"], { after_unknown: { result: true } }),
  ];
  const output_changes = {
    open: { actions: ["create"], after_unknown: true, after_sensitive: false },
    shut: { actions: ["create"], after_unknown: true, after_sensitive: true },
  };
  assert.deepEqual(found(changes, { output_changes }), [
    "secret random_id.long hex",
    "secret random_string.open result",
    "sensitive terraform_data.t input",
    "secret vault_kv_secret_field.token value",
    "secret vault_pki_secret_backend_intermediate_cert_request.out private_key",
    "sensitive output.shut value",
  ]);
});

test("an unknown argument with a write-only twin counts only if the configuration uses it", () => {
  const given = { both: { value: {}, value_wo: {} }, neither: {}, stored: { value: {} } };
  const changes = Object.keys(given).map((name) => ({
    ...created(
      `aws_x.${name}`,
      { value_wo: null, value_wo_version: name === "both" ? 1 : null },
      { value: true },
      { value: true },
    ),
    module_address: 'module.m["a.b"].module.n[0]',
  }));
  const resources = Object.entries(given).map(([name, expressions]) => ({ ...named(`aws_x.${name}`), expressions }));
  const calling = (name, module) => ({ module_calls: { [name]: { module } } });
  assert.deepEqual(found(changes, { configuration: { root_module: calling("m", calling("n", { resources })) } }), [
    'sensitive module.m["a.b"].module.n[0].aws_x.stored value',
  ]);
});

test("what the plan leaves alone counts, and what it removes does not", () => {
  const result = "a long password";
  const reading = ["data.vault_kv_secret.d", { data: { token: "a long token" } }];
  const before = prior(["random_password.gone", { result }], ["random_password.untargeted", { result }], reading);
  const deleted = (more) => change("random_password.gone", ["delete"], { before: { result }, after: null }, more);
  assert.deepEqual(found([deleted(), created("terraform_data.t", { input: "has a long token" })], before), [
    "secret data.vault_kv_secret.d data",
    "secret random_password.untargeted result",
    "copy terraform_data.t input",
  ]);
  const last = prior(["random_password.gone", { result }], reading);
  assert.deepEqual(found([deleted({ action_reason: "delete_because_no_resource_config" })], last), [
    "secret data.vault_kv_secret.d data",
  ]);
  assert.deepEqual(found([deleted()], last), []);
});
