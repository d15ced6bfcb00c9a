// Custody as pipelines run it: fresh checkouts, other plans, other states and other tools in the same secret.
import assert from "node:assert/strict";
import { createHmac } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { startVault, unique } from "../../testing/index.ts";
import { clientFor } from "../../testing/vault/client.ts";
import { benchAt, isDataWrite, json, refusal, together, unrefreshed } from "../../testing/vault/kv-bench.ts";
import { UNKNOWN } from "../core/index.ts";
import { createMemory } from "../vault/kv/memory.ts";
import { changeLabels } from "../vault/kv/write-metadata.ts";
import { digestOf } from "./observe.ts";

const vault = await startVault();
const [kv, otherKv] = await Promise.all([vault.kv(), vault.kv()]);
const dataOnly = await vault.token({ [`${kv.mount}/data/*`]: "create read update delete" });
const TYPE = "vault_kv_password";

/** A password that has been applied. `another` is a second resource, which may be in another state. */
async function applied(more = {}, settings = {}) {
  const bench = await benchAt(vault, kv, settings);
  const config = { ...bench.place, length: 20, ...more };
  await bench.password.converge(config);
  const word = async () => (await bench.stored.get())?.password;
  return { ...bench, config, word, original: await word(), another: bench.driver.resource(TYPE) };
}

const works = async (step) => assert.equal((await step).errors, "");
const fails = async (step, message) => assert.match((await step).errors, message);
const bothOrders = (steps) => [steps, steps.toReversed()];
const FORCED = { forced: true };

describe("owners", { concurrency: 4 }, () => {
  test("the last one out removes the value, and none rotates it while it has another", async () => {
    for (const makerGoesFirst of [true, false]) {
      const { password, another, config, word, original } = await applied({ delete_all_versions: true });
      await another.converge(config);
      const [first, last] = makerGoesFirst ? [password, another] : [another, password];
      await fails(first.apply({ ...config, rotation: 1 }), /another owner/);
      await fails(first.savePlan(config, FORCED), /another owner/);
      first.tainted = true;
      await fails(first.apply(config), /another owner/);
      await works(first.destroy());
      assert.deepEqual([await word(), (await last.plan(config)).action], [original, "none"]);
      await works(last.destroy());
      assert.equal(await word(), undefined);
    }
  });

  test("a saved rotation leaves a value that has gained an owner since the plan", async () => {
    const { password, another, config, word, original } = await applied();
    const plan = await password.savePlan({ ...config, rotation: 1 });
    await another.converge(config);
    await fails(password.applyPlan(plan), /another owner/);
    assert.equal(await word(), original);
  });

  test("wiped labels are put back for every owner, by an update that leaves only the owner open", async () => {
    const { password, another, config, stored, word, original } = await applied();
    await another.converge(config);
    await stored.call("PUT", "metadata", { custom_metadata: { team: "a" } });
    for (const owner of [password, another]) {
      const { planned } = await owner.plan(config);
      assert.deepEqual(
        Object.keys(planned).filter((name) => planned[name] === UNKNOWN),
        ["owner"],
      );
      await owner.converge(config);
    }
    await works(password.destroy());
    assert.deepEqual([await word(), await stored.version()], [original, 1]);
  });

  test("a resource that an import has displaced does not come back", async () => {
    const { password, another, config, path, word } = await applied();
    await another.import(path);
    await another.converge(config);
    const { action, warnings } = await password.converge(config);
    assert.deepEqual([action, /taken over/.test(warnings)], ["none", true]);
    await works(another.destroy());
    assert.equal(await word(), undefined);
  });

  test("a label that was refused is written once the token may, and one that cannot be plans nothing", async () => {
    const { driver, password, config, stored } = await applied({}, { token: dataOnly });
    driver.config.token = undefined;
    assert.equal((await password.converge(config)).action, "update");
    assert.deepEqual(Object.keys((await stored.metadata()).custom_metadata), ["tlsvault-owner:password"]);
    driver.config.token = dataOnly;
    await password.converge({ ...config, derived_fields: { copy: "{{value}}" } });
  });

  test("a tainted value is replaced, and leaves no owner behind, also if its name is unknown or changes", async () => {
    for (const suffix of ["", "-new"]) {
      const { password, config, word, original } = await applied();
      const next = { ...config, name: config.name + suffix };
      password.tainted = true;
      await works(password.apply(suffix ? next : { ...next, name: UNKNOWN }, next));
      assert.notEqual(await word(), original);
      await password.converge({ ...next, rotation: 1 });
    }
  });

  test("a destroy fails if it cannot take its id off a label that has other owners", async () => {
    const { driver, password, another, config } = await applied();
    await another.converge(config);
    driver.config.token = dataOnly;
    await fails(password.destroy(), /take its id off/);
  });

  test("a purging resource does not adopt without a label", async () => {
    const { another, config } = await applied({}, { token: dataOnly });
    await fails(another.apply({ ...config, delete_all_versions: true }), /cannot be adopted/);
  });

  test("half of the labels are left to other tools, and a whole secret then spares the unlabelled fields", async () => {
    const { driver, secret, place, stored } = await benchAt(vault, kv);
    const fields = Array.from({ length: 34 }, (_, n) => [
      driver.resource(TYPE),
      { ...place, field: `f${n}`, length: 9 },
    ]);
    await works(together(driver, fields));
    assert.equal(Object.keys((await stored.metadata()).custom_metadata).length, 32);
    const counters = fields.map(([{ state }]) => state.password_version);
    await secret.converge({ ...place, data_json: json({ n: 1 }) });
    for (const [index, [resource, config]] of fields.entries()) {
      const { action, planned } = await resource.plan(config);
      assert.deepEqual([action, planned.password_version], ["none", counters[index]]);
    }
  });
});

describe("a whole secret beside a password", { concurrency: 4 }, () => {
  test("keeps it and never stores it, with or without labels, in whichever state", async () => {
    for (const token of [undefined, dataOnly]) {
      for (const isFirst of [true, false]) {
        const { driver, password, place, stored } = await benchAt(vault, kv, { token });
        const generic = driver.resource("vault_generic_secret");
        const whole = (n) => ({ path: `${place.mount}/${place.name}`, data_json: json({ n }) });
        if (isFirst) await generic.converge(whole(0));
        await password.converge({ ...place, length: 20, special: false });
        const word = (await stored.get()).password;
        for (const n of [1, 2]) await generic.converge(whole(n));
        await stored.call("PUT", "metadata", { custom_metadata: {} });
        await generic.converge(whole(3));
        assert.ok(!generic.stored.includes(word));
        await works(generic.destroy());
        assert.deepEqual(await stored.get(), { password: word });
      }
    }
  });

  test("a generic secret shows that a field was added, but not its text", async () => {
    const { driver, place, stored } = await benchAt(vault, kv);
    const [generic, config] = [
      driver.resource("vault_generic_secret"),
      { path: `${place.mount}/${place.name}`, data_json: json({ n: "1" }) },
    ];
    await generic.converge(config);
    await stored.put({ n: "2", added: "hunter2" });
    for (const _ of [1, 2]) await generic.refresh();
    assert.deepEqual(
      [generic.state.data, JSON.parse(generic.state.data_json).added],
      [{ n: "2" }, "(changed in Vault, and not shown)"],
    );
    await generic.converge(config);
    assert.deepEqual(await stored.get(), { n: "1" });
  });

  test("a generic secret does not copy it from a field that it keeps free, or when it is imported", async () => {
    const { driver, password, place, stored } = await benchAt(vault, kv, { token: dataOnly });
    const [keeping, imported] = [1, 2].map(() => driver.resource("vault_generic_secret"));
    const path = `${place.mount}/${place.name}`;
    await keeping.converge({ path, data_json: json({ user: "a", password: "" }) });
    await password.converge({ ...place, length: 20, special: false });
    const word = (await stored.get()).password;
    await imported.import(path);
    await imported.converge({ path, data_json: json({ user: "b" }) });
    driver.config.token = undefined;
    await keeping.refresh();
    assert.deepEqual(
      [(imported.stored + keeping.stored).includes(word), await stored.get()],
      [false, { user: "b", password: word }],
    );
  });

  test("is written as configured, whatever a plan that was never applied has said", async () => {
    const { driver, secret, password, place, stored } = await benchAt(vault, kv);
    const config = (value) => ({ ...place, data_json: json(value) });
    await secret.converge(config({ password: "one" }));
    await driver.run(() => Promise.all([secret.savePlan(config({})), password.savePlan({ ...place, length: 3 })]));
    await secret.converge(config({ password: "two" }));
    assert.deepEqual(await stored.get(), { password: "two" });
  });

  test("does not drop it for good where the labels were wiped and one version is kept", async () => {
    const { secret, place, stored, original } = await applied();
    await stored.call("PUT", "metadata", { max_versions: 1, custom_metadata: {} });
    await secret.converge({ ...place, data_json: json({ n: 1 }) });
    assert.deepEqual(await stored.get(), { n: 1, password: original });
  });

  test("that has no fields of its own is created without a warning", async () => {
    const { secret, place } = await applied();
    assert.equal((await secret.converge({ ...place, data_json: "{}" })).warnings, "");
  });

  test("is written again after a deletion, also if the password's resource comes first", async () => {
    const { driver, password, secret, config, place, stored } = await applied();
    const whole = { ...place, data_json: json({ n: 1 }) };
    await secret.converge(whole);
    await stored.call("DELETE", "data");
    await works(
      together(driver, [
        [password, config],
        [secret, whole],
      ]),
    );
    assert.deepEqual(Object.keys(await stored.get()), ["n", "password"]);
    await stored.call("DELETE", "data");
    await password.converge(config);
    await secret.converge(whole);
    assert.deepEqual(Object.keys(await stored.get()), ["n", "password"]);
  });

  test("does not write a field that has an owner, until that is destroyed", async () => {
    const { driver, password, secret, place, word, original } = await applied();
    const config = (n) => ({ ...place, data_json: json({ password: "configured", n }) });
    assert.match((await secret.converge(config(1))).warnings, /field was not written/);
    assert.equal(await word(), original);
    await works(
      together(
        driver,
        [
          [secret, config(2)],
          [password, null],
        ],
        { elsewhere: true },
      ),
    );
    assert.equal(await word(), "configured");
  });

  test("writes the field that it had to leave, or says so, once its owner has gone in a later run", async () => {
    for (const argument of ["data_json", "data_json_wo"]) {
      const { driver, password, secret, place, word } = await applied();
      const config = { ...place, [argument]: json({ password: "configured", n: 1 }) };
      await secret.converge(config);
      await works(
        together(driver, [
          [secret, config],
          [password, null],
        ]),
      );
      const { warnings } = await secret.converge(config);
      if (argument === "data_json") assert.equal(await word(), "configured");
      else assert.match(warnings, /field has not been written/);
    }
  });
});

test("a whole secret whose token may not read says so when it writes over another's version", async () => {
  const token = await vault.token({ [`${kv.mount}/data/*`]: "create update" });
  const { secret, place, stored } = await benchAt(vault, kv, { token });
  const write = (n) => secret.converge({ ...place, disable_read: true, data_json: json({ n }) });
  await write(1);
  assert.equal((await write(2)).warnings, "");
  await stored.put({ n: 2, password: "theirs" });
  assert.match((await write(3)).warnings, /written over unseen/);
  assert.equal((await write(4)).warnings, "");
});

test("a whole secret clears its old place after its unlabelled neighbours have left that", async () => {
  const token = await vault.token(
    Object.fromEntries([kv, otherKv].map(({ mount }) => [`${mount}/data/*`, "create read update delete"])),
  );
  const { driver, password, secret, place, config, stored } = await applied({}, { token });
  const whole = { ...place, data_json: json({ host: "db" }) };
  await secret.converge(whole);
  const moved = { mount: otherKv.mount };
  await works(
    together(driver, [
      [password, { ...config, ...moved }],
      [secret, { ...whole, ...moved }],
    ]),
  );
  assert.equal(await stored.get(), undefined);
  assert.deepEqual(Object.keys(await otherKv.get(place.name)), ["host", "password"]);
});

test("a rename whose destroy has failed is finished in a fresh checkout, though nothing could be labelled", async () => {
  for (const destroyGoesFirst of [true, false]) {
    const { driver, relay, password, another, config, word, original } = await applied();
    const rename = [
      [password, null],
      [another, config],
    ];
    const { applyPlan } = password;
    password.applyPlan = async (plan) => {
      relay.fault = ({ method }) => (destroyGoesFirst && method === "GET" ? undefined : refusal(403));
      const outcome = await applyPlan.call(password, plan);
      relay.fault = undefined;
      return outcome;
    };
    const between = () => Object.assign(driver.config, { token: dataOnly });
    await fails(
      together(driver, destroyGoesFirst ? rename : rename.toReversed(), { elsewhere: true, between }),
      /denied/,
    );
    password.applyPlan = applyPlan;
    delete driver.config.token;
    await works(together(driver, rename, { elsewhere: true }));
    assert.equal(await word(), original);
    assert.equal((await another.plan(config)).action, "none");
  }
});

describe("the plan refuses, in either order", { concurrency: 4 }, () => {
  test("a rename that would purge, or clear a value out of too short a history", async () => {
    const purging = await applied({ delete_all_versions: true });
    const short = await applied();
    const unseen = await applied({}, { token: dataOnly });
    for (const { stored } of [short, unseen]) {
      await stored.call("PUT", "metadata", { max_versions: 1 });
      await stored.put({ ...(await stored.get()), note: "theirs" });
    }
    for (const [{ driver, password, another, config }, message] of [
      [purging, /would be purged/],
      [short, /too few versions/],
      [unseen, /too few versions/],
    ]) {
      for (const steps of bothOrders([
        [password, null],
        [another, config],
      ]))
        await fails(together(driver, steps), message);
    }
  });

  test("a removal for good, while a resource that could adopt the value has an unknown place", async () => {
    const [purging, short, usual] = [await applied({ delete_all_versions: true }), await applied(), await applied()];
    await short.stored.call("PUT", "metadata", { max_versions: 1 });
    for (const [{ driver, password, another, config }, edit, errors, warnings] of [
      [purging, { name: UNKNOWN }, /lost for good/, /^$/],
      [purging, { mount: UNKNOWN }, /lost for good/, /^$/],
      [purging, { name: UNKNOWN, length: UNKNOWN, field: UNKNOWN }, /lost for good/, /^$/],
      [short, { name: UNKNOWN }, /lost for good/, /^$/],
      [usual, { name: UNKNOWN }, /^$/, /may still be wanted/],
      [purging, { name: UNKNOWN, field: "another" }, /^$/, /^$/],
      [purging, { name: UNKNOWN, length: 21 }, /^$/, /^$/],
      [purging, { name: UNKNOWN, mount: otherKv.mount }, /^$/, /^$/],
      [purging, { mount: UNKNOWN, name: "another" }, /^$/, /^$/],
    ]) {
      const steps = [() => password.savePlan(null), () => another.savePlan({ ...config, ...edit })];
      for (const [first, second] of bothOrders(steps)) {
        const plans = await driver.run(async () => [await first(), await second()]);
        assert.match(plans.map((plan) => plan.errors).join(""), errors);
        assert.match(plans.map((plan) => plan.warnings).join(""), warnings);
      }
    }
  });

  test("the same, if that resource is in another provider block of the same command", async () => {
    const wipes = { delete_all_versions: true };
    for (const [more, other, verdict] of [
      [wipes, {}, /lost for good/],
      [wipes, { edit: { name: UNKNOWN } }, /lost for good/],
      [wipes, { block: ({ env }) => ({ address: `${env.VAULT_ADDR}/` }) }, /lost for good/],
      [wipes, { block: () => ({ address: UNKNOWN }) }, /lost for good/],
      [{}, { versions: 1 }, /lost for good/],
      [{}, { versions: 2 }, /may still be wanted: /],
      [wipes, { isAnotherCommand: true }, /^(?!.*may still be wanted)/s],
    ]) {
      const { driver, password, another, config, stored } = await applied(more);
      await stored.call("PUT", "metadata", { max_versions: other.versions ?? 0 });
      const usual = driver.config;
      const steps = [
        [usual, () => password.savePlan(null)],
        [{ ...usual, ...other.block?.(driver) }, () => another.savePlan({ ...config, ...other.edit })],
      ];
      for (const order of bothOrders(steps)) {
        const [command, plans] = [unique("command"), []];
        for (const [block, plan] of order) {
          Object.assign(driver, { config: block, command: other.isAnotherCommand ? unique("command") : command });
          plans.push(await plan());
        }
        assert.match(plans[1].errors + plans[1].warnings, verdict);
        assert.equal(plans[1].errors !== "", verdict.source === "lost for good");
      }
    }
  });

  test("the same for so many fields of one secret that their successors would fill its history", async () => {
    const { driver, place } = await benchAt(vault, kv);
    const fields = [..."abcde"].map((field) => [driver.resource(TYPE), { ...place, field, length: 9 }]);
    await works(together(driver, fields));
    const successors = fields.map(([, config]) => [driver.resource(TYPE), { ...config, name: UNKNOWN }]);
    const steps = [...fields.map(([resource]) => [resource, null]), ...successors];
    for (const order of bothOrders(steps)) await fails(together(driver, order), /lost for good/);
  });

  test("but an apply does not refuse the rename that its own command has planned", async () => {
    const { driver, password, another, config, stored, word, original } = await applied();
    await stored.call("PUT", "metadata", { max_versions: 1 });
    driver.command = "plan and apply";
    await works(
      together(driver, [
        [another, config],
        [password, null],
      ]),
    );
    assert.equal(await word(), original);
  });

  test("a value that is carried out of a mount that goes, or left in one", async () => {
    const { driver, password } = await benchAt(vault, kv);
    const [mount, path] = [driver.resource("vault_mount"), unique("old")];
    const config = { mount: path, name: "app", length: 9 };
    await works(
      together(driver, [
        [mount, { path, type: "kv-v2" }],
        [password, config],
      ]),
    );
    const edits = [
      {},
      { mount: otherKv.mount },
      { mount: UNKNOWN },
      { mount: otherKv.mount, keepers: UNKNOWN },
      { name: UNKNOWN },
    ];
    for (const wanted of edits.map((edit) => ({ ...config, ...edit }))) {
      for (const steps of bothOrders([
        [mount, null],
        [password, wanted],
      ]))
        await fails(together(driver, steps), /lost with its mount/);
    }
    const elsewhere = unique("new");
    const moving = [
      [mount, { path: elsewhere, type: "kv-v2" }, FORCED],
      [password, { ...config, mount: elsewhere }],
    ];
    await fails(together(driver, moving), /lost with its mount/);
    await password.converge({ ...config, protected: true });
    const replacing = [
      [mount, { path, type: "kv-v2" }, FORCED],
      [password, { ...config, protected: true }],
    ];
    for (const steps of bothOrders(replacing)) await fails(together(driver, steps), /lost with its mount/);
  });

  test("a value that is carried out of a place that another takes, or onto another value", async () => {
    const { driver, password, another, config, place } = await applied();
    const moved = { ...config, mount: otherKv.mount };
    for (const steps of bothOrders([
      [password, moved],
      [another, config],
    ]))
      await fails(together(driver, steps), /another resource takes/);
    await otherKv.put(place.name, { password: "theirs" });
    await fails(password.plan(moved), /different password/);
  });

  test("a whole secret whose value has the field of a password that has no label", async () => {
    const { driver, password, secret, config, place } = await applied({}, { token: dataOnly });
    const steps = [
      [password, config],
      [secret, { ...place, data_json: json({ password: "" }) }],
    ];
    for (const each of bothOrders(steps)) await fails(together(driver, each), /would write over/);
  });

  test("whatever would change a protected value", async () => {
    const { password, config, stored, word, original } = await applied({ protected: true });
    const edits = [
      { length: 9, rotation: UNKNOWN },
      { rotation: 1 },
      { keepers: { a: "b" } },
      { name: "other" },
      { name: "other", protected: false },
    ];
    for (const edit of edits) await fails(password.plan({ ...config, ...edit }), /protected/);
    await fails(password.apply({ ...config, rotation: UNKNOWN }, { ...config, rotation: 1 }), /protected/);
    await fails(password.savePlan({ ...config, protected: false }, FORCED), /protected/);
    await fails(password.plan(null), /protected/);
    password.tainted = true;
    await fails(password.plan(config), /protected/);
    password.tainted = false;
    assert.equal(await word(), original);
    await stored.call("DELETE", "metadata");
    await fails(password.plan(config), /protected password is missing/);
    await password.converge({ ...config, protected: false });
  });
});

describe("a replacement under create_before_destroy", { concurrency: 4 }, () => {
  const replaced = async (options) => {
    const bench = await applied();
    bench.password.createsFirst = true;
    bench.driver.storesPlannedPrivate = options.storesPlannedPrivate ?? false;
    bench.password.tainted = options.tainted ?? false;
    await options.before?.(bench);
    const { errors } = await together(bench.driver, [[bench.password, bench.config, FORCED]], options);
    return { ...bench, errors };
  };

  test("rotates at once with its memo, or under Terraform 1.16", async () => {
    for (const options of [{}, { elsewhere: true, storesPlannedPrivate: true }]) {
      const { errors, word, original, password, config } = await replaced(options);
      assert.equal(errors, "");
      assert.ok(![undefined, original].includes(await word()));
      assert.equal((await password.plan(config)).action, "none");
    }
  });

  test("otherwise fails, and the next apply rotates", async () => {
    const disagreeing = ({ driver, password, another, config }) =>
      driver.run(() => Promise.all([password.savePlan(null), another.savePlan(config)]));
    for (const options of [{ elsewhere: true }, { tainted: true }, { before: disagreeing }]) {
      const { errors, word, original, driver, password, config } = await replaced(options);
      assert.match(errors, /not been replaced yet/);
      assert.equal(await word(), original);
      await works(
        together(
          driver,
          [
            [password.deposed, null],
            [password, config],
          ],
          { elsewhere: true },
        ),
      );
      assert.ok(![undefined, original].includes(await word()));
      assert.equal((await password.plan(config)).action, "none");
    }
  });

  test("takes an earlier command's word only if the history keeps the old value", async () => {
    for (const command of ["plan and apply", undefined]) {
      const before = ({ driver, stored }) => {
        driver.command = command;
        return stored.call("PUT", "metadata", { max_versions: 1 });
      };
      const { errors, word, original } = await replaced({ before });
      assert.match(errors, command ? /^$/ : /not been replaced yet/);
      assert.equal((await word()) === original, !command);
    }
  });

  test("fails too if the value is changed after the plan", async () => {
    const { driver, password, config, stored } = await applied();
    password.createsFirst = true;
    const between = () => stored.put({ password: "by hand" });
    await fails(together(driver, [[password, config, FORCED]], { elsewhere: true, between }), /not been replaced yet/);
  });

  test("fails too for a value that was set by hand before the plan, or that has another owner", async () => {
    const byHand = await replaced({ elsewhere: true, before: ({ stored }) => stored.put({ password: "by hand" }) });
    const shared = await replaced({ tainted: true, before: ({ another, config }) => another.converge(config) });
    assert.match(byHand.errors + shared.errors, /not been replaced yet.*was kept/s);
  });

  test("is not taken for a shift of names, which keeps its values", async () => {
    const { driver, password, another, config, word, original } = await applied();
    await another.converge({ ...config, name: `${config.name}-first` });
    for (const each of [password, another]) each.createsFirst = true;
    const steps = [
      [another, config],
      [password, { ...config, name: `${config.name}-last` }],
    ];
    await fails(together(driver, steps, { elsewhere: true }), /cannot tell a forced replacement/);
    await works(together(driver, [[password.deposed, null], ...steps], { elsewhere: true }));
    assert.equal(await word(), original);
  });

  test("that was never applied does not rotate a rename's value in silence", async () => {
    const { driver, password, another, config } = await applied();
    const between = () => password.savePlan(config, FORCED);
    await fails(
      together(
        driver,
        [
          [another, config],
          [password, null],
        ],
        { elsewhere: true, between },
      ),
      /replaced by mistake/,
    );
  });

  test("under a token that may not label goes on under its predecessor's id", async () => {
    const { password, config, errors } = await replaced({ before: ({ driver }) => (driver.config.token = dataOnly) });
    assert.equal(errors, "");
    await password.converge({ ...config, rotation: 1 });
  });

  test("in one workspace does not rotate what another adopts", async () => {
    const { driver, password, another, config, word, original } = await applied();
    await password.savePlan(config, FORCED);
    driver.env = { ...driver.env, TF_WORKSPACE: "preview" };
    await works(driver.run(() => another.applyPlan({ action: "create", errors: "", config, planned: UNKNOWN })));
    assert.equal(await word(), original);
  });
});

test("a rename that broke off leaves the value in the history, and the next plan says so", async () => {
  for (const theirs of [{}, { note: "theirs" }]) {
    const { password, another, config, stored } = await applied();
    await stored.put({ ...(await stored.get()), ...theirs });
    await works(password.destroy());
    assert.match((await another.plan(config)).warnings, /history/);
  }
});

test("a shift of unknown names that also asks for new values fails rather than keep one", async () => {
  const { driver, password, another, config, word, original } = await applied();
  await another.converge({ ...config, name: `${config.name}-first` });
  const late = (resource, name) => [
    {
      savePlan: (wanted) => resource.savePlan(wanted),
      applyPlan: (plan) => resource.applyPlan(plan, { ...plan.config, name }),
    },
    { ...config, name: UNKNOWN, rotation: 1 },
  ];
  await fails(
    together(driver, [late(another, config.name), late(password, `${config.name}-last`)]),
    /not been replaced yet/,
  );
  assert.equal((await password.plan({ ...config, name: `${config.name}-last`, rotation: 1 })).action, "none");
  await another.converge({ ...config, rotation: 1 });
  assert.notEqual(await word(), original);
});

test("a digest is as the states of 0.3.0 have it", async () => {
  const store = { once: async () => ({ uuid: "00000000-0000-0000-0000-000000000000" }) };
  const place = { mount: "kv", name: "/app", field: "password", engine: "version 2" };
  const hmac = createHmac("sha256", "00000000-0000-0000-0000-000000000000").update('["app","password","a<b"]');
  assert.equal(await digestOf({ store, place }, "a<b"), hmac.digest("base64url").slice(0, 24));
});

test("a deposed object that an earlier run has left does not take an unlabelled successor's value", async () => {
  const { driver } = await benchAt(vault, kv);
  const [secret, config] = [
    driver.resource("vault_kv_secret"),
    { path: `${await vault.mount("kv")}/app`, data_json: json({ n: 1 }) },
  ];
  await secret.converge(config);
  // As for any deposed object, the process that applies plans its destroy.
  const { warnings } = await driver.run(() =>
    unrefreshed(secret, async () => {
      const plan = await secret.savePlan(null);
      return secret.applyPlan(plan);
    }),
  );
  assert.match(warnings, /resource that replaced this one/);
  assert.deepEqual((await vault.must("GET", config.path)).data, { n: 1 });
});

test("a whole secret that may not label does not keep its predecessor's fields", async () => {
  for (const isReversed of [true, false]) {
    const { driver, secret, place, stored } = await benchAt(vault, kv, { token: dataOnly });
    await secret.converge({ ...place, data_json: json({ old: "1" }) });
    const steps = [
      [secret, null],
      [driver.resource("vault_kv_secret_v2"), { ...place, data_json: json({ new: "1" }) }],
    ];
    await works(together(driver, isReversed ? steps.toReversed() : steps));
    assert.deepEqual(await stored.get(), { new: "1" });
  }
});

test("a value that is left as changed loses the fields that were made from the old one", async () => {
  const { password, stored } = await applied({ derived_fields: { copy: "{{value}}" } });
  const plan = await password.savePlan(null);
  await stored.put({ ...(await stored.get()), password: "by hand" });
  await works(password.applyPlan(plan));
  assert.deepEqual(await stored.get(), { password: "by hand" });
});

test("a memo goes once its plan has been applied", async () => {
  const { driver, password, another, config } = await applied();
  await works(
    together(driver, [
      [password, null],
      [another, config],
    ]),
  );
  const folder = join(driver.dataFolder, "tlsvault");
  assert.deepEqual([existsSync(folder), readdirSync(folder)], [true, []]);
});

test("a destroy spares a field that is written just after its read, and still removes its own", async () => {
  const { password, relay, stored } = await applied();
  relay.fault = async ({ isWrite }) => {
    if (isWrite && (await stored.version()) === 1) await stored.put({ ...(await stored.get()), theirs: "only copy" });
  };
  await works(password.destroy());
  assert.deepEqual(await stored.get(), { theirs: "only copy" });
});

test("a read never gives an older version than the run wrote", async () => {
  const { driver, password, config, place, relay, path, word } = await applied();
  const old = await vault.must("GET", path);
  const plan = await password.savePlan({ ...config, rotation: 1 });
  await driver.run(async () => {
    await works(password.applyPlan(plan));
    relay.fault = (request) => (request.path === `/v1/${path}` ? { status: 200, body: old } : undefined);
    assert.equal((await driver.open(TYPE, { from: place })).result.result, await word());
  });
});

test("a password costs four requests to create and one to refresh, and a new whole secret one", async () => {
  const { driver, password, secret, place, requestsOf } = await benchAt(vault, kv);
  const count = async (work) => (await requestsOf(work)).filter((request) => request.includes(place.name)).length;
  assert.equal(await count(() => password.apply({ ...place, length: 9 })), 4);
  const refreshing = await requestsOf(() => driver.run(() => password.plan({ ...place, length: 9 })));
  assert.equal(refreshing.filter((request) => request.includes(place.mount)).length, 1);
  assert.equal(await count(() => secret.apply({ ...place, name: `${place.name}-whole`, data_json: "{}" })), 1);
});

test("a label that fails does not fail a new value, and the next plan writes it", async () => {
  const { password, place, relay, stored } = await benchAt(vault, kv);
  relay.fault = (request) => (request.isWrite && !isDataWrite(request) ? refusal(500) : undefined);
  assert.match((await password.apply({ ...place, length: 9 })).warnings, /not recorded yet/);
  relay.fault = undefined;
  await password.converge({ ...place, length: 9 });
  assert.match((await stored.metadata()).custom_metadata["tlsvault-owner:password"], new RegExp(password.state.owner));
});

test("a tainted mount spares one that somebody made again", async () => {
  const { driver } = await benchAt(vault, kv);
  const [mount, config] = [driver.resource("vault_mount"), { path: unique("mount"), type: "kv-v2" }];
  await mount.converge(config);
  await vault.must("DELETE", `sys/mounts/${config.path}`);
  const theirs = await vault.kv({ path: config.path });
  await theirs.put("app", { a: "only copy" });
  mount.tainted = true;
  await fails(mount.apply(config), /in use/);
  assert.deepEqual(await theirs.get("app"), { a: "only copy" });
});

test("a tainted mount is not destroyed on the way to another path", async () => {
  const { driver } = await benchAt(vault, kv);
  const [mount, config] = [driver.resource("vault_mount"), { path: unique("mount"), type: "kv-v2" }];
  await mount.converge(config);
  mount.tainted = true;
  await fails(mount.apply({ ...config, path: unique("other") }), /untaint/);
  assert.equal((await vault.call("GET", `sys/mounts/${config.path}`)).status, 200);
});

describe("metadata", { concurrency: 4 }, () => {
  const labelled = (place) => ({ ...place, data_json: json({ a: "b" }), custom_metadata: [{ data: { team: "a" } }] });

  test("a token that may only create can create a secret that has some", async () => {
    const token = await vault.token({
      [`${kv.mount}/data/*`]: "create read",
      [`${kv.mount}/metadata/*`]: "create read update",
    });
    const { secret, place } = await benchAt(vault, kv, { token });
    await secret.converge(labelled(place));
  });

  test("settings that a block would reset are shown by an import, and otherwise warned of", async () => {
    const { driver, secret, place, path, stored } = await benchAt(vault, kv);
    await secret.converge({ ...labelled(place), custom_metadata: [] });
    await stored.call("PUT", "metadata", { max_versions: 50 });
    assert.match((await secret.plan(labelled(place))).warnings, /other values for max_versions/);
    const imported = driver.resource("vault_kv_secret_v2");
    await imported.import(path);
    assert.equal(imported.state.custom_metadata[0].max_versions, 50);
  });

  test("is written with check-and-set where OpenBao requires that", async () => {
    const bao = await startVault({ server: "openbao" });
    const strict = await bao.kv();
    await bao.must("POST", `${strict.mount}/config`, { metadata_cas_required: true });
    const { secret, password, place } = await benchAt(bao, strict);
    assert.equal((await secret.converge(labelled(place))).warnings, "");
    assert.equal((await password.converge({ ...place, length: 9 })).warnings, "");
  });

  test("a label is put where there is no metadata to patch", async (t) => {
    const { place, stored } = await benchAt(vault, kv);
    const { request } = clientFor(t, { skip_child_token: true }, vault.env);
    await changeLabels({ request, ...createMemory()(null) }, place, undefined, { "tlsvault-owner": "id" });
    assert.deepEqual((await stored.metadata()).custom_metadata, { "tlsvault-owner": "id" });
  });
});
