import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { eventually, startVault, unique } from "../../testing/index.ts";
import { benchAt, json, refusal, together, unrefreshed } from "../../testing/vault/kv-bench.ts";
import { UNKNOWN } from "../core/index.ts";

const TYPE = "vault_generic_secret";
const vault = await startVault();
const [kv, otherKv, version1] = await Promise.all([
  vault.kv({ path: `team/${unique("kv")}` }),
  vault.kv(),
  vault.mount("kv"),
]);

const MOUNTS = {
  "version 2": kv,
  "version 1": {
    mount: version1,
    get: async (name) => (await vault.call("GET", `${version1}/${name}`)).body?.data,
    put: (name, value) => vault.must("PUT", `${version1}/${name}`, value),
  },
};

/** `config(n)` gives the value `{ n }`, and `held()` the `n` that Vault has. */
async function benchIn(mount, settings = {}) {
  const bench = await benchAt(vault, kv, settings);
  const { name } = bench.place;
  const path = `${mount.mount}/${name}`;
  return {
    ...bench,
    name,
    path,
    generic: bench.driver.resource(TYPE),
    config: (n, more) => ({ path, data_json: json({ n }), ...more }),
    held: async (where = mount, at = name) => (await where.get(at))?.n,
    edit: (n) => mount.put(name, { n }),
  };
}

const works = async (step) => assert.equal((await step).errors, "");
const writesIn = (requests) => requests.filter((request) => !request.startsWith("GET"));

for (const [kind, mount] of Object.entries(MOUNTS)) {
  describe(`in ${kind}`, () => {
    test("the value is written, changed, put back after an edit, and removed", async () => {
      const { generic, config, path, held, edit } = await benchIn(mount);
      assert.equal((await generic.converge(config(1))).warnings, "");
      assert.deepEqual([generic.state.id, generic.state.data, await held()], [path, { n: "1" }, 1]);
      await generic.converge(config(2));
      await edit(9);
      const { action, warnings } = await generic.converge(config(2));
      assert.deepEqual([action, warnings, await held()], ["update", "", 2]);
      await works(generic.destroy());
      assert.equal(await held(), undefined);
    });

    test("nothing but a change of the value writes it", async () => {
      const { generic, path, requestsOf } = await benchIn(mount);
      const data_json = '{"long":9007199254740993,"a":1}';
      await generic.converge({ path, data_json });
      const requests = await requestsOf(async () => {
        assert.equal((await generic.converge({ path: `${path}//`, data_json: ` ${data_json}` })).action, "none");
        await generic.converge({ path, data_json, delete_all_versions: true });
        await generic.converge({ path, data_json, disable_read: true });
      });
      assert.deepEqual([writesIn(requests), generic.state.data.long], [[], "9007199254740993"]);
    });

    test("with disable_read, a token that may only write is enough, and an edit is neither seen nor in the way", async () => {
      const denied = await vault.token({ [`${mount.mount}/*`]: "create update delete" });
      for (const token of [denied, vault.rootToken]) {
        const { generic, config, held, edit } = await benchIn(mount, { token });
        await generic.converge(config(1, { disable_read: true }));
        await edit(9);
        assert.equal((await generic.plan(config(1, { disable_read: true }))).action, "none");
        await generic.converge(config(2, { disable_read: true }));
        assert.equal(await held(), 2);
        await works(generic.destroy());
        assert.equal(await held(), undefined);
      }
    });

    test("a refused read is an error, and no reason to write the secret anew", async () => {
      const { generic, config, relay } = await benchIn(mount);
      await generic.converge(config(1));
      relay.fault = ({ path }) => (path.includes(mount.mount) ? refusal(403, "permission denied") : undefined);
      assert.match((await generic.plan(config(1))).errors, /read capability/);
    });

    test("an import needs no value and keeps the one it finds, but a new secret needs one", async () => {
      const { generic, driver, config, path, held, edit } = await benchIn(mount);
      assert.match((await generic.plan({ path })).errors, /needs a value/);
      await edit(1);
      const importing = () =>
        generic.import(path).then(() => unrefreshed(generic, () => generic.plan(config(1, { path: `${path}x` }))));
      assert.match((await driver.run(importing)).errors, /not the configured one/);
      for (const wanted of [config(1), { path }]) assert.equal((await generic.converge(wanted)).action, "none");
      await edit(2);
      assert.deepEqual([(await generic.converge({ path })).action, await held()], ["none", 2]);
      assert.match((await generic.plan({ path: `${path}x` })).errors, /needs a value/);
    });

    test("another name replaces it, and a renamed block keeps the value in either order", async () => {
      const { generic, driver, config, name, path, held } = await benchIn(mount);
      await generic.converge(config(1, { path: `${path}-first` }));
      assert.equal((await generic.converge(config(1))).action, "replace");
      assert.deepEqual([await held(mount, `${name}-first`), await held()], [undefined, 1]);
      const next = driver.resource(TYPE);
      for (const steps of [
        [
          [next, config(2)],
          [generic, null],
        ],
        [
          [next, null],
          [generic, config(2)],
        ],
      ]) {
        const { errors, warnings } = await together(driver, steps);
        assert.deepEqual([errors, await held()], ["", 2]);
        assert.match(warnings, /changes hands/);
      }
    });

    test("what is written after the plan is neither overwritten nor removed", async () => {
      const { generic, driver, config, held, edit } = await benchIn(mount);
      await generic.converge(config(1, { delete_all_versions: true }));
      for (const [wanted, n] of [
        [config(2), 8],
        [null, 9],
      ]) {
        const { errors, warnings } = await together(driver, [[generic, wanted]], { between: () => edit(n) });
        assert.match(errors + warnings, /changed since/);
        assert.equal(await held(), n);
      }
    });
  });
}

describe("custody in version 2", () => {
  test("a destroy leaves the history, unless delete_all_versions is set", async () => {
    for (const delete_all_versions of [false, true]) {
      const { generic, config, stored } = await benchIn(kv);
      await generic.converge(config(1, { delete_all_versions }));
      await works(generic.destroy());
      assert.equal((await stored.metadata()) === undefined, delete_all_versions);
    }
  });

  test("a deleted version is written again, but only from the configuration", async () => {
    const { generic, config, path, stored, held } = await benchIn(kv);
    await generic.converge(config(1));
    await stored.call("DELETE", "data");
    assert.deepEqual([(await generic.converge({ path })).action, await held()], ["none", undefined]);
    assert.match((await generic.converge(config(1))).warnings, /is deleted/);
    assert.equal(await held(), 1);
  });

  test("a destroy in a later run leaves what another resource has taken over", async () => {
    const { generic, secret, place, config, held } = await benchIn(kv);
    await generic.converge(config(1, { delete_all_versions: true }));
    await secret.converge({ ...place, data_json: json({ n: 2 }) });
    assert.match((await generic.destroy()).warnings, /taken over/);
    assert.equal(await held(), 2);
  });

  test("a password in the same secret is no drift, stays out of the state, and outlives writes and the destroy", async () => {
    const { generic, password, place, config, stored } = await benchIn(kv);
    await generic.converge(config(1));
    await password.converge({ ...place, length: 20, special: false });
    const word = (await stored.get()).password;
    assert.equal((await generic.converge(config(1))).action, "none");
    await generic.converge(config(2));
    assert.ok(!generic.stored.includes(word));
    await works(generic.destroy());
    assert.deepEqual(await stored.get(), { password: word });
  });

  test("it goes along with a mount that moves, with its history and no write", async () => {
    const { generic, driver, name } = await benchIn(kv);
    const [mount, from, to] = [driver.resource("vault_mount"), unique("kv"), unique("kv")];
    const at = (path) => [
      [mount, { path, type: "kv-v2" }],
      [generic, { path: `${path}/${name}`, data_json: json({ n: 1 }), delete_all_versions: true }],
    ];
    await works(together(driver, at(from)));
    const { created_time } = (await vault.must("GET", `${from}/metadata/${name}`)).data;
    await works(together(driver, at(to)));
    const moved = (await vault.must("GET", `${to}/metadata/${name}`)).data;
    assert.deepEqual([moved.created_time, moved.current_version, generic.state.id], [created_time, 1, `${to}/${name}`]);
    assert.equal((await generic.plan(at(to)[1][1])).action, "none");
  });

  test("a path that is unknown at plan is an update, which fills any new place before it deletes the old one softly", async () => {
    for (const target of [kv, otherKv, MOUNTS["version 1"]]) {
      const { generic, config, name, stored, held } = await benchIn(kv);
      const at = (path) => config(1, { path, delete_all_versions: true });
      await generic.converge(at(`${kv.mount}/${name}`));
      const { action, errors, warnings } = await generic.apply(at(UNKNOWN), at(`${target.mount}/${name}`));
      assert.deepEqual([action, errors, await held(target), await stored.version()], ["update", "", 1, 1]);
      assert.deepEqual(
        [await held(), /old place was given up/.test(warnings)],
        target === kv ? [1, false] : [undefined, true],
      );
      assert.equal((await generic.plan(at(`${target.mount}/${name}`))).action, "none");
    }
  });

  test("a mount of the other version is a replacement, either way", async () => {
    const { generic, config, name, held } = await benchIn(kv);
    const old = MOUNTS["version 1"];
    await generic.converge(config(1));
    assert.equal((await generic.converge(config(1, { path: `${version1}/${name}` }))).action, "replace");
    assert.deepEqual([await held(), await held(old)], [undefined, 1]);
    assert.equal((await generic.converge(config(1))).action, "replace");
    assert.deepEqual([await held(), await held(old)], [1, undefined]);
  });

  test("a mount that is upgraded is followed", async () => {
    const mount = await vault.mount("kv");
    const { generic, config, name } = await benchIn({ mount });
    await generic.converge(config(1));
    await vault.must("POST", `sys/mounts/${mount}/tune`, { options: { version: "2" } });
    await eventually(() => vault.must("GET", `${mount}/data/${name}`));
    assert.equal((await generic.converge(config(1))).action, "none");
    await generic.converge(config(2));
    assert.deepEqual((await vault.must("GET", `${mount}/data/${name}`)).data.data, { n: 2 });
  });
});

test("a path of another engine is written as it is, and data holds that engine's answer", async () => {
  const { generic } = await benchIn(kv);
  const path = `sys/policies/acl/${unique("policy")}`;
  const policy = 'path "a" { capabilities = ["read"] }';
  await works(generic.apply({ path, data_json: json({ policy }) }));
  assert.deepEqual([generic.state.data.policy, generic.state.data.name], [policy, path.split("/").at(-1)]);
  await works(generic.destroy());
  assert.equal((await vault.call("GET", path)).status, 404);
});

test("a secret in a namespace is written, read and moved there", async () => {
  const [bao, namespace] = [await startVault({ server: "openbao" }), unique("team")];
  await bao.must("POST", `sys/namespaces/${namespace}`);
  const inner = await bao.kv({ path: "a/kv", namespace });
  const { driver, secret } = await benchAt(bao, inner);
  const [generic, config] = [driver.resource(TYPE), { namespace, data_json: json({ n: 1 }) }];
  await generic.converge({ ...config, path: "a/kv/app" });
  assert.deepEqual(await inner.get("app"), { n: 1 });
  assert.deepEqual((await driver.data(TYPE, { namespace, path: "a/kv/app" })).state.data, { n: "1" });
  await works(secret.moveFrom(TYPE, generic.state, 1));
  assert.equal((await secret.converge({ ...config, mount: "a/kv", name: "app" })).action, "none");
});

test("a state from before disable_read opens with the same meaning", async () => {
  const { generic, config } = await benchIn(kv);
  for (const allow_read of [true, false]) {
    await works(generic.load({ ...config(1), id: "a", allow_read }, 0));
    assert.equal(generic.state.disable_read, !allow_read);
  }
});

describe("a move", () => {
  async function movedTo(type, mount) {
    const bench = await benchIn(mount);
    // Over an older secret, so that it has signed for it.
    await bench.edit(0);
    await bench.generic.converge(bench.config(1, { delete_all_versions: true }));
    const moved = bench.driver.resource(type);
    await works(moved.moveFrom(TYPE, bench.generic.state, 1, bench.generic.notes));
    return { ...bench, moved };
  }

  test("to vault_kv_secret_v2 finds the mount, plans nothing, and keeps the ownership", async () => {
    const { moved, place, stored, requestsOf } = await movedTo("vault_kv_secret_v2", kv);
    const config = { ...place, data_json: json({ n: 1 }), delete_all_versions: true };
    const requests = await requestsOf(async () => assert.equal((await moved.converge(config)).action, "none"));
    assert.deepEqual(writesIn(requests), []);
    assert.equal((await moved.destroy()).warnings, "");
    assert.equal(await stored.metadata(), undefined);
  });

  test("to a block that names another place is refused, with or without a refresh", async () => {
    const [two, one] = [await movedTo("vault_kv_secret_v2", kv), await movedTo("vault_kv_secret", MOUNTS["version 1"])];
    for (const [{ moved }, config] of [
      [two, { ...two.place, name: "other" }],
      [two, { ...two.place, mount: otherKv.mount }],
      [one, { path: `${version1}/other` }],
    ]) {
      const plan = () => moved.plan({ ...config, data_json: json({ n: 1 }) });
      assert.match((await plan()).errors, /moved secret is not the configured one/);
      assert.match((await unrefreshed(moved, plan)).errors, /plan with a refresh/);
    }
  });

  test("is no obstacle to a rename once it has been applied", async () => {
    const { moved, path } = await movedTo("vault_kv_secret", MOUNTS["version 1"]);
    await moved.refresh();
    assert.equal((await moved.converge({ path: `${path}x`, data_json: json({ n: 1 }) })).action, "replace");
  });

  test("to the type of the other version is refused, and names the right one", async () => {
    const [two, one] = [await movedTo("vault_kv_secret_v2", MOUNTS["version 1"]), await movedTo("vault_kv_secret", kv)];
    assert.match((await two.moved.plan({ mount: version1, name: two.name })).errors, /to vault_kv_secret\./);
    assert.match((await one.moved.plan({ path: one.path })).errors, /Use vault_kv_secret_v2/);
  });
});
