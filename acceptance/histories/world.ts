// One working directory and its secrets, with the record of what has been asked of them.
import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { eventually, startRelay, Terraform, unique } from "../../testing/index.ts";
import { Kv } from "../../testing/vault/kv-as-root.ts";
import { newPem, publicHalf } from "../../testing/vault/kv-bench.ts";
import { addressesOf, placesOf, render } from "./configuration.ts";
import { EITHER, NEW, SAME } from "./edits.ts";

const ALL = "create read update delete";

/** Without `mayLabel`, the metadata can only be deleted, which is all that delete_all_versions needs. */
const policyOf = (mayLabel) => ({
  "sys/mounts/*": ALL,
  "sys/remount": "update sudo",
  "sys/remount/*": "read",
  "+/data/*": ALL,
  "+/metadata/*": mayLabel ? ALL : "delete",
});

export class World {
  /** Each value at the last clean apply, or as it was since changed by hand, and what has been asked of it. */
  values = {};
  asked = {};
  isClean = false;
  /** Whether a value may rightly have been left at a place that was given up. */
  mayLeaveCopies = false;
  /** Whether resources are waiting to be created at places that have values. */
  isAdopting = false;
  #earlier = new Set();
  #places = [];

  static async begin(vault, { mayLabel, neighbour, ...flags }) {
    const world = new World();
    const relay = await startRelay(vault.address);
    const env = {
      VAULT_ADDR: relay.address,
      VAULT_TOKEN: await vault.token(policyOf(mayLabel)),
      VAULT_MAX_RETRIES: "0",
    };
    const start = { id: unique("copy"), mounts: [unique("mount")], name: "app", label: "it", listed: ["a", "b", "c"] };
    const config = { ...start, rotation: 0, edits: 0, ...flags };
    Object.assign(world, { vault, relay, env, mayLabel, config, tf: new Terraform({ env }) });

    const [name] = placesOf(config).key;
    if (neighbour === "an old secret") {
      config.oldSecret = { name, pem: newPem() };
      world.values.key = config.oldSecret.pem;
      world.mayLeaveCopies = true;
      (await world.attempt("apply", {}, "-target=vault_kv_secret_v2.old")).succeeded();
    }
    await world.settle();
    if (neighbour === "somebody's field") {
      world.theirs = name;
      await world.#put(name, "note", "theirs");
    }
    return world;
  }

  get mount() {
    return this.config.mounts.at(-1);
  }

  #kv(mount) {
    return new Kv(this.vault, mount, "");
  }

  /** The mount of the last clean apply, where it is now. */
  get #settledKv() {
    return this.#kv(this.tf.attributes(`vault_mount.m${this.settledMount}`).path);
  }

  async #put(name, field, content) {
    await this.#settledKv.put(name, { ...(await this.#settledKv.get(name)), [field]: content });
  }

  async attempt(command, variables, ...flags) {
    this.isClean = false;
    const run = await this.tf.write(render(this.config)).start(command, variables, ...flags).done;
    assert.doesNotMatch(run.errors, /bug in the provider|Provider produced|Plugin did not respond/);
    return run;
  }

  ask(asks = {}) {
    for (const kind of Object.keys(asks)) this.asked[kind] = this.isAdopting && kind !== "secret" ? EITHER : NEW;
  }

  /** For a run after which the values may or may not be new. */
  loosen() {
    for (const kind of ["key", "password", "secret"]) this.asked[kind] = EITHER;
  }

  async changeByHand() {
    for (const [kind, content] of Object.entries({
      key: newPem(),
      password: unique("typed"),
      secret: unique("typed"),
    })) {
      await this.#put(...this.settledPlaces[kind], content);
      this.values[kind] = content;
    }
    this.isClean = false;
  }

  /** Gives a function that undeletes, and tells whether anything was written in between. */
  async deleteByHand() {
    const names = ["key", "secret"].map((kind) => this.settledPlaces[kind][0]);
    const versions = await Promise.all(names.map((name) => this.#settledKv.version(name)));
    for (const name of names) await this.#settledKv.call("DELETE", "data", name);
    return async () => {
      const kv = this.#settledKv;
      let wasWritten = false;
      for (const [index, name] of names.entries()) {
        await kv.call("PUT", "undelete", name, { versions: [versions[index]] });
        if ((await kv.version(name)) !== versions[index]) wasWritten = true;
        if (name !== this.theirs || this.settledMount > 0) continue;
        assert.equal((await kv.get(name, versions[index]))?.note, "theirs", "Somebody's field was purged.");
        if (!(await kv.get(name))?.note) await this.#put(name, "note", "theirs");
      }
      return wasWritten;
    };
  }

  /** Puts back a key or password that is missing from its place. It must be among the versions there. */
  async restoreFromHistory() {
    for (const kind of ["key", "password"].filter((kind) => !(kind in this.asked))) {
      const [kv, [name, field]] = [this.#settledKv, this.settledPlaces[kind]];
      if ((await kv.get(name))?.[field] || this.settledMount < this.config.mounts.length - 1) continue;
      const versions = Object.keys((await kv.metadata(name))?.versions ?? {});
      await kv.call("PUT", "undelete", name, { versions });
      const history = await Promise.all(versions.map((version) => kv.get(name, version)));
      assert.ok(
        history.some((data) => data?.[field] === this.values[kind]),
        `The ${kind} is lost.`,
      );
      await this.#put(name, field, this.values[kind]);
    }
  }

  adoptElsewhere() {
    this.mayLeaveCopies = true;
    const place = `mount = "${this.mount}"\nname = "${placesOf(this.config).key[0]}"`;
    return new Terraform({ env: this.env })
      .write(`resource "vault_kv_private_key" "it" {\n${place}\nalgorithm = "ED25519"\n}`)
      .apply();
  }

  /** Vault goes on with a move after its reply, whether that arrived or not. */
  async mountsAtRest() {
    await this.relay.drained();
    for (const { body } of this.relay.writes("sys/remount").filter(({ status }) => status === 200)) {
      await eventually(async () => !(`${JSON.parse(body).from}/` in (await this.vault.must("GET", "sys/mounts")).data));
    }
  }

  /** Applies with nothing in the way, and requires that exactly what was asked for has changed. */
  async settle() {
    if (this.isClean) return;
    (await this.attempt("apply")).succeeded();
    const { config } = this;
    const [places, kv] = [placesOf(config), this.#kv(this.mount)];
    const values = {};
    for (const [kind, [name, field]] of Object.entries(places)) values[kind] = (await kv.get(name))?.[field];
    this.#checkChanges(values);
    await this.#checkAgreement(values);
    await this.#checkNeighbours(places);
    Object.assign(this, { values, asked: {}, isClean: true, isAdopting: false });
    Object.assign(this, { settledPlaces: places, settledMount: config.mounts.length - 1 });
  }

  #checkChanges({ field, ...values }) {
    assert.equal(field, `token-${this.config.rotation}`);
    for (const [kind, value] of Object.entries(values)) {
      const asked = this.asked[kind] ?? (kind in this.values ? SAME : NEW);
      assert.ok(value, `The ${kind} is not in Vault.`);
      if (asked === SAME) assert.ok(value === this.values[kind], `The ${kind} changed unasked.`);
      if (asked === NEW) assert.ok(!this.#earlier.has(value), `The ${kind} did not change, though that was asked for.`);
      this.#earlier.add(value);
    }
  }

  async #checkAgreement(values) {
    const { tf, config } = this;
    const { publicKey } = new X509Certificate(tf.attributes("tls_self_signed_cert.it").cert_pem);
    const halves = [
      publicKey.export({ type: "spki", format: "pem" }),
      tf.attributes(addressesOf(config).key).public_key_pem,
    ];
    assert.deepEqual(
      halves,
      [publicHalf(values.key), publicHalf(values.key)],
      "Certificate, state and Vault disagree.",
    );
    for (const [index, item] of config.listed.entries()) {
      assert.equal(tf.attributes(`vault_kv_private_key.list[${index}]`).public_key_pem, publicHalf(values[item]));
    }
    const { copy } = await this.#kv("secret").get(config.id);
    assert.ok(copy === values.password, "The password's copy is stale.");
    assert.deepEqual(
      [values.key, values.password, values.secret].flatMap((value) => tf.storedIn(value)),
      [],
    );
  }

  /** Somebody else's field is still there, and no value is left at a place that was given up. */
  async #checkNeighbours(places) {
    const { mounts } = this.config;
    if (this.theirs)
      assert.equal((await this.#kv(mounts[0]).get(this.theirs))?.note, "theirs", "Somebody's field is gone.");
    const held = Object.values(places).map((place) => JSON.stringify([mounts.length - 1, ...place]));
    const givenUp = this.mayLeaveCopies ? [] : this.#places.filter((place) => !held.includes(place));
    for (const [mount, name, field] of givenUp.map((place) => JSON.parse(place))) {
      assert.ok(!(await this.#kv(mounts[mount]).get(name))?.[field], `${field} was left in ${name}.`);
    }
    this.#places = held;
  }
}
