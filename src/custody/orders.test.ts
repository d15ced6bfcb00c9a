// The rules of custody, for each kind of value and in each order. acceptance/histories has the real Terraform.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { startVault, unique } from "../../testing/index.ts";
import { benchAt, isDataWrite, json, newPem, refusal, together, unrefreshed } from "../../testing/vault/kv-bench.ts";
import { UNKNOWN } from "../core/index.ts";

const vault = await startVault();
const [kv, otherKv] = await Promise.all([vault.kv(), vault.kv()]);
const dataOnly = await vault.token({ [`${kv.mount}/data/*`]: "create read update delete" });

/** `fresh` gives a configuration whose value is new each time, as an ephemeral one is. `asking` asks for a write. */
const KINDS = {
  vault_kv_private_key: {
    field: "private_key",
    fresh: () => ({ algorithm: "ED25519" }),
    asking: { rotation: 2 },
    other: newPem,
  },
  vault_kv_password: { field: "password", fresh: () => ({ length: 20 }), asking: { rotation: 2 } },
  vault_kv_secret_field: {
    field: "f",
    fresh: () => ({ field: "f", value_wo: unique("v"), value_wo_version: 1 }),
    asking: { value_wo_version: 2 },
  },
  vault_kv_secret_v2: {
    field: "f",
    fresh: () => ({ data_json_wo: json({ f: unique("v") }), data_json_wo_version: 1 }),
    asking: { data_json_wo_version: 2 },
  },
};

/** A resource that has been applied, and would wipe its secret's history. */
async function applied(type, { mount = kv, token, purges = !token } = {}) {
  const bench = await benchAt(vault, mount, { token });
  const { field, fresh, asking, other = () => unique("theirs") } = KINDS[type];
  const config = (more) => ({ ...bench.place, ...fresh(), delete_all_versions: purges, ...more });
  const valueIn = async (where = mount, name = bench.place.name) => (await where.get(name))?.[field];
  const [old, next] = [bench.driver.resource(type), bench.driver.resource(type)];
  assert.equal((await old.converge(config())).warnings, "");
  const overwrite = async (content = other()) => bench.stored.put({ [field]: content }).then(() => content);
  return { ...bench, old, next, config, asking, field, valueIn, overwrite, original: await valueIn() };
}

const works = async (step) => assert.equal((await step).errors, "");
const inOrder = (isReversed, steps) => (isReversed ? steps.toReversed() : steps);
const BOOLEAN_PAIRS = [0, 1, 2, 3].map((n) => [n < 2, n % 2 === 0]);
const counterOf = ({ state }) => state.key_version ?? state.password_version;

/** A text, and every text inside it if it holds JSON, at any depth. */
function textsIn(text) {
  const inner = [...text.matchAll(/"(?:[^"\\]|\\.)*"/g)].map(([quoted]) => JSON.parse(quoted));
  return [text, ...inner.flatMap(textsIn)];
}

for (const type of Object.keys(KINDS)) {
  const isGenerated = /key|password/.test(type);

  describe(type, { concurrency: 4 }, () => {
    test("a rename keeps a generated value, and writes a given one, in either order, with or without the plan's memos", async () => {
      for (const [destroysFirst, elsewhere] of BOOLEAN_PAIRS) {
        const { driver, old, next, config, valueIn, original } = await applied(type, { purges: !isGenerated });
        const wanted = config();
        const steps = inOrder(destroysFirst, [
          [next, wanted],
          [old, null],
        ]);
        const { errors, warnings } = await together(driver, steps, { elsewhere });
        // With no memo and no destroy yet, a field cannot tell its predecessor's value from a stranger's.
        const isRefused = type === "vault_kv_secret_field" && elsewhere && !destroysFirst;
        assert.match(errors, isRefused ? /import it/ : /^$/);
        assert.match(warnings, /changes hands.*keeps the value/);
        const given = wanted.value_wo ?? JSON.parse(wanted.data_json_wo ?? "{}").f;
        assert.equal(await valueIn(), isGenerated || isRefused ? original : given);
      }
    });

    test("the memos of a rename hold neither the old value nor the new", async () => {
      // Each way of writing JSON spells these differently, so the memos are searched with every escape undone.
      const { driver, old, next, config, overwrite } = await applied(type, { purges: false });
      const original = await overwrite(type === "vault_kv_private_key" ? undefined : `<&"\\>${unique("é")}`);
      await old.converge(config());
      const wanted = config();
      await driver.run(() => Promise.all([old.savePlan(null), next.savePlan(wanted)]));
      const folder = join(driver.dataFolder, "tlsvault");
      const lines = readdirSync(folder).flatMap((name) => readFileSync(join(folder, name), "utf8").trim().split("\n"));
      const texts = lines.flatMap(textsIn);
      assert.ok(texts.some((text) => text.includes(old.state.name)));
      const given = wanted.value_wo ?? JSON.parse(wanted.data_json_wo ?? "{}").f ?? original;
      for (const value of [original, given]) assert.ok(!texts.some((text) => text.includes(value)));
    });

    test("a rename whose create fails leaves the value in Vault", async () => {
      for (const destroysFirst of [true, false]) {
        const { driver, old, next, config, relay, valueIn, original } = await applied(type, { purges: !isGenerated });
        const refused = {
          savePlan: (wanted) => next.savePlan(wanted),
          async applyPlan(plan) {
            relay.fault = ({ path }) => (path.includes(kv.mount) ? refusal(403) : undefined);
            return next.applyPlan(plan).finally(() => (relay.fault = undefined));
          },
        };
        assert.match(
          (
            await together(
              driver,
              inOrder(destroysFirst, [
                [refused, config()],
                [old, null],
              ]),
            )
          ).errors,
          /403/,
        );
        assert.deepEqual([old.state, await valueIn()], [null, original]);
      }
    });

    test("a rename that also asks for a new value gets one", async () => {
      for (const destroysFirst of [true, false]) {
        const { driver, old, next, config, asking, valueIn, original } = await applied(type);
        await works(
          together(
            driver,
            inOrder(destroysFirst, [
              [next, config(asking)],
              [old, null],
            ]),
          ),
        );
        assert.ok(![undefined, original].includes(await valueIn()));
      }
    });

    test("a forced replacement gives a new value, with or without the plan's memos", async () => {
      for (const elsewhere of [true, false]) {
        const { driver, old, config, valueIn, original } = await applied(type);
        await works(together(driver, [[old, config(), { forced: true }]], { elsewhere }));
        assert.ok(![undefined, original].includes(await valueIn()));
      }
    });

    test("a label keeps a later run's destroy from a value that has been taken over", async () => {
      const { old, next, config, valueIn, stored, original } = await applied(type);
      const taking = await next.converge(config(type === "vault_kv_secret_field" && { value_wo: original }));
      assert.match(taking.warnings, /already exist/);
      const value = await valueIn();
      assert.match((await old.destroy()).warnings, /taken over by another resource/);
      assert.equal(await valueIn(), value);
      await works(next.destroy());
      assert.equal(await stored.metadata(), undefined);
    });

    test("without a right to the metadata, the plan keeps a destroy from it", async () => {
      const { driver, old, next, config, valueIn, original } = await applied(type, { token: dataOnly });
      const taking = await next.converge(config(type === "vault_kv_secret_field" && { value_wo: original }));
      assert.match(taking.warnings, /not recorded in Vault/);
      const value = await valueIn();
      await works(
        together(driver, [
          [old, null],
          [next, config()],
        ]),
      );
      assert.equal(await valueIn(), value);
    });

    test("a place that is unknown at plan, and then the same, changes nothing", async () => {
      for (const argument of ["mount", "name", "namespace"]) {
        const { old, config, relay } = await applied(type);
        const writes = relay.writes().length;
        const { action, errors } = await old.apply(config({ [argument]: UNKNOWN }), config());
        assert.deepEqual([action, errors, relay.writes().length], ["update", "", writes]);
      }
    });

    test("another mount gets the value, another name does not, and neither purges the old place", async () => {
      const { old, config, valueIn, stored, original, place } = await applied(type);
      const counter = counterOf(old);
      assert.match((await old.converge(config({ mount: otherKv.mount }))).warnings, /old place was given up/);
      assert.deepEqual([await valueIn(otherKv), await valueIn(), counterOf(old)], [original, undefined, counter]);
      await stored.call("PUT", "undelete", { versions: [1] });
      assert.equal(await valueIn(), original);

      const renamed = config({ mount: otherKv.mount, name: unique("other") });
      await works(old.apply({ ...renamed, name: UNKNOWN }, renamed));
      assert.ok(![undefined, original].includes(await valueIn(otherKv, renamed.name)));
      assert.notEqual(await otherKv.metadata(place.name), undefined);
      if (isGenerated) assert.notEqual(counterOf(old), counter);
    });

    test("a mount that was moved in another run is followed with no write", async () => {
      const mount = await vault.kv();
      const { old, config, driver, relay, original, place, field } = await applied(type, { mount });
      const [mounted, path, counter] = [driver.resource("vault_mount"), unique("moved"), counterOf(old)];
      await mounted.import(mount.mount);
      await works(mounted.apply({ path, type: "kv-v2" }));
      const writes = relay.writes().length;
      await old.converge(config({ mount: path }));
      const { data } = (await vault.must("GET", `${path}/data/${place.name}`)).data;
      assert.deepEqual([data[field], relay.writes().length, counterOf(old)], [original, writes, counter]);
    });

    test("a saved write or destroy leaves what was written after the plan", async () => {
      for (const destroys of [true, false]) {
        const { old, config, asking, valueIn, overwrite } = await applied(type);
        const plan = await old.savePlan(destroys ? null : config(asking));
        const theirs = await overwrite();
        const { errors, warnings } = await old.applyPlan(plan);
        assert.match(destroys ? warnings : errors, /changed since/);
        assert.equal(await valueIn(), theirs);
      }
    });

    test("a plan to replace a deleted value leaves one that has been undeleted", async () => {
      for (const destroys of [true, false]) {
        const { old, config, stored, valueIn, original } = await applied(type);
        await stored.call("DELETE", "data");
        const plan = await old.savePlan(destroys ? null : config());
        await stored.call("PUT", "undelete", { versions: [1] });
        await works(old.applyPlan(plan));
        assert.deepEqual([await valueIn(), await stored.version()], [original, 1]);
      }
    });

    test("delete_all_versions purges a deleted secret only if the plan saw it so", async () => {
      for (const [isDeletedFirst, isEdited] of BOOLEAN_PAIRS) {
        const { old, stored } = await applied(type);
        if (isDeletedFirst) await stored.call("DELETE", "data");
        const plan = await old.savePlan(null);
        if (isEdited) await stored.put({ note: "theirs" });
        await stored.call("DELETE", "data");
        await works(old.applyPlan(plan));
        assert.equal((await stored.metadata()) === undefined, isDeletedFirst && !isEdited);
      }
    });

    test("writing under delete_version_after warns", async () => {
      const { old, config, asking, stored } = await applied(type);
      await stored.call("PUT", "metadata", { delete_version_after: "1h" });
      assert.match((await old.apply(config(asking))).warnings, /will be deleted at .*delete_version_after/);
    });

    test("a token that cannot take its predecessor's label off still removes its own value", async () => {
      const { next, config, driver, stored, valueIn } = await applied(type);
      await stored.call("DELETE", "data");
      const soft = () => config({ delete_all_versions: false });
      await next.converge(soft());
      driver.config.token = dataOnly;
      await works(together(driver, [[next, soft(), { forced: true }]]));
      await works(next.destroy());
      assert.equal(await valueIn(), undefined);
    });

    if (!isGenerated) return;

    test("it is not purged while a resource whose name is unknown may be coming to its place", async () => {
      const { driver, old, next, config, relay, stored, valueIn, original } = await applied(type);
      const late = { savePlan: (wanted) => next.savePlan(wanted), applyPlan: (plan) => next.applyPlan(plan, config()) };
      const steps = [
        [old, null],
        [late, config({ name: UNKNOWN })],
      ];
      assert.match((await together(driver, steps)).errors, /lost for good/);
      await old.converge(config({ delete_all_versions: false }));
      const between = () => relay.failNext(isDataWrite, refusal(403));
      const { warnings } = await together(driver, steps, { between, elsewhere: true });
      assert.match(warnings, /restore it from the secret's history/);
      await stored.call("PUT", "undelete", { versions: [1] });
      await next.converge(config());
      assert.equal(await valueIn(), original);
      await works(next.destroy());
      assert.equal(await stored.metadata(), undefined);
    });

    test("an import into another state signs for the value in its first update", async () => {
      const { old, next, config, path, valueIn, original } = await applied(type);
      await next.import(path);
      await next.converge(config());
      assert.match((await old.destroy()).warnings, /taken over/);
      assert.equal(await valueIn(), original);
    });

    test("a secret that was wiped and written anew is somebody else's, though its version is the same", async () => {
      const { old, stored, overwrite, valueIn } = await applied(type);
      await stored.call("DELETE", "metadata");
      const theirs = await overwrite();
      await works(old.destroy());
      assert.equal(await valueIn(), theirs);
    });

    test("a later plan leaves a saved replacement's memo, and one that was never applied rotates nothing", async () => {
      for (const name of [undefined, UNKNOWN, "saved"]) {
        const { old, next, config, driver, valueIn, original } = await applied(type);
        await old.savePlan(config(), { forced: true });
        await old.plan(config());
        // Under create_before_destroy, the apply of a replacement starts with a create like any other.
        if (name === "saved") await driver.run(() => next.apply(config()));
        else await next.apply(config(name && { name }), config());
        assert.equal((await valueIn()) === original, name !== "saved");
      }
    });

    test("it is taken over from a field resource, as from anyone who gave its value", async () => {
      for (const destroysFirst of [true, false]) {
        const bench = await applied(type);
        const { driver, old, next, config, place, original } = bench;
        const given = driver.resource("vault_kv_secret_field");
        await old.destroy();
        await given.converge({ ...place, field: bench.field, value: original });
        await works(
          together(
            driver,
            inOrder(destroysFirst, [
              [next, config()],
              [given, null],
            ]),
          ),
        );
        assert.equal(await bench.valueIn(), original);
      }
    });

    test("a value that a refresh has found is removed only once an apply has adopted it", async () => {
      for (const adopts of [false, true]) {
        const { old, config, valueIn, overwrite } = await applied(type);
        const [theirs, counter] = [await overwrite(), counterOf(old)];
        await (adopts ? old.converge(config()) : old.refresh());
        assert.notEqual(counterOf(old), counter);
        await works(old.destroy());
        assert.equal(await valueIn(), adopts ? undefined : theirs);
      }
    });

    test("a counter is a positive 32-bit number that differs across names and wiped histories", async () => {
      const { old, config } = await applied(type);
      const counters = [counterOf(old)];
      for (const name of ["a", "b", "a"].map((name) => `${old.state.name}/${name}`)) {
        await old.converge(config({ name }));
        counters.push(counterOf(old));
      }
      assert.equal(new Set(counters).size, 4);
      assert.ok(counters.every((counter) => Number.isInteger(counter) && counter > 0 && counter < 2 ** 31));
    });

    test("it is taken over from a whole secret that is dropped, in this run or the next", async () => {
      for (const [destroysFirst, elsewhere] of [...BOOLEAN_PAIRS, []]) {
        const { driver, old, next, secret, config, field, place, original, stored } = await applied(type);
        await old.destroy();
        await secret.converge({
          ...place,
          data_json: json({ [field]: original, spare: "x" }),
          delete_all_versions: destroysFirst === undefined,
        });
        if (destroysFirst === undefined) await next.converge(config());
        await works(
          together(
            driver,
            inOrder(destroysFirst, [
              [next, config()],
              [secret, null],
            ]),
            { elsewhere },
          ),
        );
        assert.deepEqual(await stored.get(), { [field]: original });
      }
    });
  });
}

test("a whole secret's write keeps a field that another resource holds, and its labels are not shown", async () => {
  const { secret, key, place, stored, driver } = await benchAt(vault, kv);
  const whole = (n) => ({
    ...place,
    data_json: json({ n }),
    track_value: true,
    custom_metadata: [{ data: { n: `${n}` } }],
  });
  await secret.converge(whole(1));
  await key.converge({ ...place, algorithm: "ED25519" });
  const { private_key } = await stored.get();
  for (const n of [1, 2, 3]) await secret.converge(whole(n));
  assert.deepEqual(await stored.get(), { n: 3, private_key });
  assert.deepEqual(Object.keys((await stored.metadata()).custom_metadata), ["n", "tlsvault-owner:private_key"]);
  const shown = [
    JSON.parse(secret.state.metadata.custom_metadata),
    (await driver.data("vault_kv_secret_v2", place)).state.custom_metadata,
    (await driver.data("vault_kv_secret_metadata_v2", place)).state.custom_metadata,
  ];
  assert.deepEqual(shown, [{ n: "3" }, { n: "3" }, { n: "3" }]);
  await key.destroy();
  assert.deepEqual([await stored.get(), (await stored.metadata()).custom_metadata], [{ n: 3 }, { n: "3" }]);
});

test("a whole secret that comes after a field marks it as another's, and never stores or blocks it", async () => {
  const { password, place, stored, driver } = await benchAt(vault, kv);
  const [whole, config] = [
    driver.resource("vault_generic_secret"),
    { path: `${place.mount}/${place.name}`, data_json: json({ n: 1 }) },
  ];
  const created = await together(driver, [
    [password, { ...place, length: 20 }],
    [whole, config],
  ]);
  assert.equal(created.errors + created.warnings, "");
  assert.equal((await whole.converge(config)).action, "none");
  assert.ok(!whole.stored.includes((await stored.get()).password));
  await works(password.destroy());
  assert.deepEqual(
    [await stored.get(), Object.keys((await stored.metadata()).custom_metadata)],
    [{ n: 1 }, ["tlsvault-owner"]],
  );
});

test("a whole secret and a field that share a secret take no notice of each other, and move together", async () => {
  for (const isReversed of [true, false]) {
    const { driver, secret, password, place, stored } = await benchAt(vault, kv);
    const [whole, word] = [
      { ...place, data_json: json({ n: 1 }), cas: 0 },
      { ...place, length: 9 },
    ];
    const warningsOfWhole = async () => (await secret.apply(whole)).warnings;
    await secret.converge(whole);
    for (const rotation of [1, 2]) {
      await password.converge({ ...word, rotation });
      assert.equal(await warningsOfWhole(), "");
    }
    await secret.converge({ ...whole, data_json: json({ n: 2 }) });
    await stored.put({ ...(await stored.get()), n: "by hand" });
    assert.match((await secret.refresh()).warnings, /changed outside/);

    const [before, mount] = [await stored.get(), otherKv.mount];
    const steps = [
      [secret, { ...whole, data_json: json({ n: 2 }), cas: null, mount }],
      [password, { ...word, rotation: 2, mount }],
    ];
    await works(together(driver, inOrder(isReversed, steps)));
    assert.deepEqual([await otherKv.get(place.name), await stored.get()], [{ ...before, n: 2 }, undefined]);
  }
});

test("a whole secret can be split into fields, with a changed value among them", async () => {
  for (const destroysFirst of [true, false]) {
    const { driver, secret, place, stored } = await benchAt(vault, kv);
    await secret.converge({ ...place, data_json: json({ a: "1", b: "2", c: "3" }) });
    const fields = Object.entries({ a: "1", b: "new" }).map(([field, value]) => [
      driver.resource("vault_kv_secret_field"),
      { ...place, field, value },
    ]);
    await works(together(driver, inOrder(destroysFirst, [...fields, [secret, null]])));
    assert.deepEqual(await stored.get(), { a: "1", b: "new" });
  }
});

test("a plan that destroys a mount and gives its path to another is refused, in either order", async () => {
  for (const destroysFirst of [true, false]) {
    const { driver } = await benchAt(vault, kv);
    const [old, next, moving] = [1, 2, 3].map(() => driver.resource("vault_mount"));
    const config = { path: unique("mount"), type: "kv" };
    await old.converge(config);
    await moving.converge({ ...config, path: unique("mount") });
    for (const taker of [next, moving]) {
      const { errors } = await together(
        driver,
        inOrder(destroysFirst, [
          [taker, config],
          [old, null],
        ]),
      );
      assert.match(errors, /add a moved block/);
    }
  }
});

test("a label is written without the patch capability, keeps the user's, and is taken off if the write fails", async () => {
  const token = await vault.token({ [`${kv.mount}/*`]: "create read update delete" });
  const { secret, place, stored, relay } = await benchAt(vault, kv, { token });
  await stored.put({ n: 0 });
  await stored.call("PUT", "metadata", { custom_metadata: { team: "a" }, max_versions: 4 });
  const labels = async () => Object.keys((await stored.metadata()).custom_metadata);
  relay.fault = (request) => (isDataWrite(request) && /"cas":1/.test(request.body) ? refusal(403) : undefined);
  assert.match((await secret.apply({ ...place, data_json: json({ n: 1 }) })).errors, /403/);
  assert.deepEqual(await labels(), ["team"]);
  relay.fault = undefined;
  await secret.converge({ ...place, data_json: json({ n: 1 }) });
  assert.deepEqual([await labels(), (await stored.metadata()).max_versions], [["team", "tlsvault-owner"], 4]);
});

test("a successor lives on while delete_all_versions destroys what its predecessor wrote", async () => {
  const { driver, old, next, config, stored } = await applied("vault_kv_secret_v2");
  await works(
    together(driver, [
      [next, config()],
      [old, null],
    ]),
  );
  const { versions } = await stored.metadata();
  assert.deepEqual([versions[1].destroyed, versions[2].destroyed], [true, false]);
});

test("a deleted secret is purged with its last field only if every field was a resource's", async () => {
  for (const theirs of [{}, { note: "theirs" }]) {
    const { driver, key, password, place, stored } = await benchAt(vault, kv);
    await stored.put(theirs);
    await key.converge({ ...place, algorithm: "ED25519", delete_all_versions: true });
    await password.converge({ ...place, length: 9, delete_all_versions: true });
    await key.refresh();
    await stored.call("DELETE", "data");
    await works(
      together(driver, [
        [key, null],
        [password, null],
      ]),
    );
    assert.equal(await stored.version(), theirs.note ? 3 : 0);
  }
});

test("an import that the configuration would replace is refused", async () => {
  const { driver, secret, place, path, stored } = await benchAt(vault, kv);
  const mount = driver.resource("vault_mount");
  const mounted = { path: kv.mount, type: "kv-v2" };
  await stored.put({ n: 1 });
  const importing = (resource, id, config) =>
    driver.run(() => resource.import(id).then(() => unrefreshed(resource, () => resource.plan(config))));
  assert.match((await importing(secret, path, { ...place, name: "other" })).errors, /not the configured one/);
  assert.match((await importing(mount, kv.mount, { ...mounted, local: true })).errors, /not the configured one/);
  // In a later run, as after the import command, only the namespace can be told from an edit.
  assert.match((await mount.plan({ ...mounted, namespace: "team" })).errors, /TERRAFORM_VAULT_NAMESPACE_IMPORT/);
  assert.match((await mount.plan({ ...mounted, local: true })).warnings, /deletes every secret/);
});

test("a version 1 secret is handed over, and is neither overwritten nor removed unseen", async () => {
  const { driver } = await benchAt(vault, kv);
  const path = `${await vault.mount("kv")}/app`;
  const [old, next] = [driver.resource("vault_kv_secret"), driver.resource("vault_kv_secret")];
  const config = (n) => ({ path, data_json: json({ n }) });
  const stored = async () => (await vault.must("GET", path)).data.n;
  await old.converge(config(1));
  assert.match((await next.plan(config(2))).warnings, /already exists/);
  await next.converge(config(2));
  await works(
    together(driver, [
      [old, null],
      [next, config(2)],
    ]),
  );
  assert.equal(await stored(), 2);
  for (const [wanted, n] of [
    [config(3), 8],
    [null, 9],
  ]) {
    const between = () => vault.must("PUT", path, { n });
    const { errors, warnings } = await together(driver, [[next, wanted]], { between });
    assert.match(errors + warnings, /changed since/);
    assert.equal(await stored(), n);
  }
});
