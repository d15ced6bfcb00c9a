import assert from "node:assert/strict";
import { test } from "node:test";
import { ephemeralTwin, readSchemas, writeOnlyTwin } from "./schemas.ts";

const argument = (type) => ({ type, optional: true });
const writeOnly = { ...argument("string"), write_only: true };
const block = {
  attributes: {
    has_data_wo: { type: "bool", computed: true },
    data_wo: writeOnly,
    data_wo_revision: argument("number"),
    stored_wo: argument("string"),
    login: { nested_type: { attributes: { token_wo: writeOnly } } },
  },
  block_types: { db: { block: { attributes: { password_wo: writeOnly, password_wo_version: argument("string") } } } },
};
const schemas = readSchemas(
  Buffer.from(
    JSON.stringify({
      format_version: "1.0",
      provider_schemas: {
        "registry.opentofu.org/acme/x": {
          resource_schemas: { x_a: { block } },
          ephemeral_resource_schemas: { x_b: { block: { attributes: { value: {} }, block_types: { filter: {} } } } },
        },
      },
    }),
  ),
);
const of = (type, provider = "registry.terraform.io/acme/x") => ({ provider, type, isData: false });

test("a write-only twin is found at any depth, with its version argument's name and type", () => {
  const twin = (path) => writeOnlyTwin(schemas, of("x_a"), path.split("."));
  assert.deepEqual(twin("data"), { name: "data_wo", version: { name: "data_wo_revision", type: "number" } });
  assert.deepEqual(twin("db.password").version, { name: "password_wo_version", type: "string" });
  assert.deepEqual(twin("login.token"), { name: "token_wo", version: undefined });
  assert.deepEqual(["stored", "password", "db.data"].map(twin), [undefined, undefined, undefined]);
});

test("an ephemeral twin is the same provider's type of the same name", () => {
  assert.deepEqual(ephemeralTwin(schemas, of("x_b")), { attributes: ["value", "filter"] });
  assert.equal(ephemeralTwin(schemas, of("x_a")), undefined);
  assert.equal(ephemeralTwin(schemas, of("x_b", "registry.terraform.io/other/x")), undefined);
});

test("other JSON is no schema", () => {
  assert.deepEqual(readSchemas(Buffer.from('{"format_version":"1.0"}')), {});
  assert.throws(() => readSchemas(Buffer.from('{"format_version":"1.0","values":{}}')), /Not a schema/);
});
