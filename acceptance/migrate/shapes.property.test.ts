// Migrates made-up configurations. SHAPES says how many, and SEED is the number of the first.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { startPostgres, startVault } from "../../testing/index.ts";
import { Estate } from "../../testing/migrate/estate.ts";
import { configurationOf, shapes } from "./shapes.ts";

const { SEED, SHAPES, SOAK } = process.env;
const count = Number(SHAPES ?? (SOAK ? 100 : 1));
const first = Number(SEED ?? (SOAK ? Date.now() : 1));
const seeds = Array.from({ length: count }, (_, index) => first + index);

const [vault, postgres] = await Promise.all([startVault(), startPostgres()]);
const env = {
  ...vault.env,
  PGHOST: "127.0.0.1",
  PGPORT: `${postgres.port}`,
  PGUSER: "admin",
  PGPASSWORD: "admin-password",
  PGSSLMODE: "disable",
};

const attributesOf = ({ instances }, pattern, name) =>
  Object.entries(instances).flatMap(([address, { attributes }]) =>
    pattern.test(address) ? [[address, attributes[name]]] : [],
  );

for (const seed of seeds) {
  test(`configuration ${seed} keeps every value, and loses all secrets but those that are stuck`, async () => {
    const { files, stuck } = configurationOf(fc.sample(shapes, { seed, numRuns: 1, unbiased: true })[0]);
    const estate = new Estate(await vault.kv(), { env }).write(files);
    const { tf } = estate;
    await tf.run("fmt", "-recursive");
    await estate.apply();
    const [secrets, certificates] = [estate.secrets, attributesOf(tf, /tls_self_signed_cert/, "cert_pem")];
    const logins = attributesOf(tf, /postgresql_role/, "password").map(([address, password]) => ({
      username: tf.attributes(address).name,
      password,
    }));
    const sources = () =>
      Object.keys(tf.instances).filter((address) => /\b(random_\w+|tls_private_key)\./.test(address));
    const staying = sources().filter((address) =>
      stuck.some((label) => new RegExp(`\\.${label}(\\[[^\\]]*\\])?$`).test(address)),
    );

    await estate.migrate(staying.length > 0 ? 2 : 0, "--write");
    const left = await estate.finish();
    assert.deepEqual(sources(), staying);
    assert.deepEqual(left, estate.secrets);
    assert.deepEqual(attributesOf(tf, /tls_self_signed_cert/, "cert_pem").sort(), certificates.sort());
    for (const login of logins) await postgres.query("SELECT 1", login);
    const kept = Object.values(await estate.inVault()).flatMap(Object.values);
    const owners = attributesOf(tf, /vault_kv_(password|private_key|random_bytes)/, "field");
    assert.ok(new Set(kept.filter((value) => secrets.includes(value))).size >= owners.length, "each value is in Vault");
    await tf.run("fmt", "-check", "-recursive");

    const migrated = estate.files;
    await estate.migrate(staying.length > 0 ? 2 : 0, "--write");
    assert.deepEqual(estate.files, migrated);
  });
}
