// What a user does. `prepare` runs once. `change` edits the configuration, for the resources of some kinds, and runs
// again after a refusal's remedy. It may give `flags` for the run, and the values that it `warns` about.
// An edit that `pilesUp` may follow a failed run, and `suits` says which beginnings it makes sense for.
import assert from "node:assert/strict";
import { unique } from "../../testing/index.ts";
import { newPem } from "../../testing/vault/kv-bench.ts";
import { addHolder, isGenerated, KINDS, valuesOf } from "./configuration.ts";
import { keyOf } from "./mounts.ts";
import { admitGuest, dismissGuest, disownGuest, visitWholeSecret } from "./second-state.ts";

const generates = ({ cast }) => cast.some(isGenerated);
const valuesIn = ({ oracle }, kinds) => oracle.wanted.filter(({ kind }) => kinds.includes(kind));
/** One value of each kind: of a list, the first. */
const oneOfEach = (world, kinds) => kinds.flatMap((kind) => valuesIn(world, [kind]).slice(0, 1));
const generatedValue = ({ oracle }, { chance }) => {
  const values = oracle.wanted.filter(({ counter }) => counter);
  return values[chance % values.length];
};

function rotate({ config }, kinds) {
  for (const kind of kinds) config.holders[kind].turn++;
}

/** Gives the resources new labels, after `edit` if there is one, and with or without `moved` blocks. */
function relabel(config, kinds, withMoved, edit) {
  const before = valuesOf(config);
  edit?.();
  for (const kind of kinds) config.holders[kind].label = `${kind}_${config.steps.deployment}`;
  for (const { id, address: to } of withMoved ? valuesOf(config) : []) {
    const from = before.find((value) => value.id === id).address;
    if (from !== to) config.moves.push({ from, to });
  }
}

function force(world, kinds, isTainted) {
  const values = oneOfEach(world, kinds);
  for (const { id } of values) world.oracle.forced.add(id);
  world.isTainted = isTainted;
  return values.map(({ address }) => address);
}

async function taint(world, addresses) {
  const each = async (command) => {
    for (const address of addresses) (await world.terraform([command, address])).succeeded();
  };
  await each("taint");
  return { undo: () => each("untaint") };
}

function moveMount({ config }, path) {
  const mount = config.mounts.at(-1);
  mount.path = path ?? `${config.id}-${mount.label}-${config.steps.deployment + 1}`;
}

function addMount({ config }) {
  const label = `m${config.steps.deployment + 1}`;
  config.mounts.push({ label, path: `${config.id}-${label}-0` });
}

/** Drops the mounts that nothing names. The user means whatever else is in them to go too. */
function dropOldMounts({ config, oracle }) {
  const isUsed = ({ label }, index) => index === config.mounts.length - 1 || label === config.holders.heir?.mount;
  config.mounts = config.mounts.filter(isUsed);
  for (const [place, { mount }] of oracle.foreign) {
    if (config.mounts.some(({ label }) => label === mount)) continue;
    oracle.foreign.delete(place);
    oracle.mayStay.add(place);
  }
}

const toggle = (flag, more) => ({
  pilesUp: true,
  change: ({ config }) => void Object.assign(config, { [flag]: !config[flag] }, more),
});

const add = (kind) => ({
  suits: ({ cast }) => !cast.includes(kind),
  change({ config, oracle }) {
    addHolder(config, kind);
    releaseNeighbours(
      oracle,
      oracle.wanted.filter(({ isWhole }) => isWhole),
    );
  },
});

/** Whoever configures a whole secret means to replace the fields in it that have no owner. */
function releaseNeighbours(oracle, secrets) {
  for (const [place, { mount, name, counter }] of oracle.foreign) {
    if (counter || !secrets.some((secret) => secret.mount === mount && secret.name === name)) continue;
    oracle.foreign.delete(place);
    oracle.mayStay.add(place);
  }
}

const takeOver = (adoptsFirst) => ({
  suits: ({ cast }) => !cast.includes("key"),
  async prepare(world) {
    if (world.config.holders.key) return;
    await world.reconfigure({ oldSecret: newPem() });
    if (!adoptsFirst) return;
    addHolder(world.config, "key", { name: "old" });
    await world.reconfigure({});
  },
  change({ config }) {
    addHolder(config, "key", { name: "old" });
    config.oldSecret = undefined;
  },
});

export const EDITS = {
  nothing: { pilesUp: true, change() {} },

  rotate: { pilesUp: true, change: rotate },

  "change a parameter": {
    suits: generates,
    pilesUp: true,
    change(world, kinds) {
      for (const kind of kinds.filter(isGenerated)) world.config.holders[kind].size++;
      return { warns: valuesIn(world, kinds.filter(isGenerated)) };
    },
  },

  "change the keepers": {
    suits: generates,
    pilesUp: true,
    change({ config }, kinds) {
      for (const kind of kinds.filter(isGenerated)) config.holders[kind].keeper++;
    },
  },

  "change the form": {
    suits: ({ cast }) => cast.some((kind) => KINDS[kind].form),
    pilesUp: true,
    change({ config }) {
      for (const holder of Object.values(config.holders)) holder.form++;
    },
  },

  "add derived fields, edit them or drop them": {
    suits: generates,
    pilesUp: true,
    change({ config }, _, { chance }) {
      config.template = config.template && chance % 2 ? undefined : `edition ${config.steps.deployment}`;
    },
  },

  "-replace": {
    pilesUp: true,
    change: (world, kinds) => ({ flags: force(world, kinds, false).map((address) => `-replace=${address}`) }),
  },

  "-replace with -target": {
    change: (world, kinds) => ({
      flags: force(world, kinds, false).flatMap((address) => [`-replace=${address}`, `-target=${address}`]),
      isPartial: true,
    }),
  },

  taint: { change: (world, kinds) => taint(world, force(world, kinds, true)) },

  rename: { pilesUp: true, change: ({ config }, kinds, { withMoved }) => relabel(config, kinds, withMoved) },

  "rename with moved": { pilesUp: true, change: ({ config }, kinds) => relabel(config, kinds, true) },

  "rename and rotate": {
    change: (world, kinds, { withMoved }) => relabel(world.config, kinds, withMoved, () => rotate(world, kinds)),
  },

  "drop the first of a list": {
    suits: ({ cast }) => cast.includes("list"),
    pilesUp: true,
    // Terraform moves nothing to an address that is in use, so the survivors go to a new label.
    change: ({ config }, _, { withMoved }) =>
      relabel(config, withMoved && config.holders.list ? ["list"] : [], withMoved, () => config.listed.shift()),
  },

  "another name": {
    pilesUp: true,
    change({ config }, kinds) {
      for (const kind of kinds) config.holders[kind].name += `.${config.steps.deployment}`;
    },
  },

  remove: {
    pilesUp: true,
    change({ config }, kinds) {
      for (const kind of kinds) delete config.holders[kind];
    },
  },

  "add a password": add("password"),
  "add a whole secret": add("whole"),
  "add a generic secret": add("generic"),

  "a key takes over from a whole secret": takeOver(false),
  "drop a whole secret whose key was adopted": takeOver(true),

  // The second state names its mount by the path, so it leaves before that changes.
  "move the mount": { prepare: dismissGuest, change: (world) => moveMount(world) },

  "move the mount and rotate": {
    prepare: dismissGuest,
    change(world, kinds) {
      moveMount(world);
      rotate(world, kinds);
    },
  },

  "move the mount to a path in use, then correct it": {
    async prepare(world) {
      await dismissGuest(world);
      const config = structuredClone(world.config);
      moveMount({ config }, "secret");
      assert.match((await world.terraform(["apply"], { config })).errors, /in use/);
    },
    // A generic secret's path changes with its mount's, so it would be replaced by one in the other mount.
    suits: ({ cast }) => !cast.includes("generic"),
    change: (world) => moveMount(world),
  },

  "another mount": { pilesUp: true, change: addMount },

  "another mount, while a new secret takes the old place": {
    suits: ({ cast, isShared }) => cast.includes("plain") && !isShared,
    change(world) {
      const { holders, mounts } = world.config;
      if (holders.plain) addHolder(world.config, "heir", { name: holders.plain.name, mount: mounts.at(-1).label });
      addMount(world);
    },
  },

  "swap the mount": {
    prepare: dismissGuest,
    change(world) {
      addMount(world);
      dropOldMounts(world);
    },
  },

  "another mount, then drop the old one": {
    async prepare(world) {
      await dismissGuest(world);
      addMount(world);
      world.config.steps.deployment++;
      await world.reconfigure({});
    },
    change: dropOldMounts,
  },

  // Whoever replaces a mount asks for its values to go, so only protected ones are promised to stay.
  "taint the mount": {
    suits: ({ isProtected }) => isProtected,
    change(world, _, step) {
      const { isProtected, mounts } = world.config;
      if (isProtected && generatedValue(world, step)) return taint(world, [`vault_mount.${mounts.at(-1).label}`]);
    },
  },

  "somebody makes the mount again, and it is tainted": {
    suits: ({ cast }) => cast.length === 0,
    async prepare(world) {
      const { vault, config, mounts, oracle } = world;
      const [{ label, path }] = config.mounts;
      await vault.must("DELETE", `sys/mounts/${path}`);
      await vault.kv({ path });
      const theirs = { mount: label, name: "theirs", field: "note", content: unique("only copy") };
      await mounts.put(theirs, theirs.content);
      oracle.foreign.set(keyOf(theirs), theirs);
      await world.reconfigure({});
      await taint(world, [`vault_mount.${label}`]);
      assert.ok((await world.terraform(["apply"])).errors, "Somebody else's mount was replaced.");
      await world.terraform(["state", "rm", `vault_mount.${label}`]);
    },
    change: ({ config }) => void config.imports.push({ to: "vault_mount.m0", id: config.mounts[0].path }),
  },

  "make the arguments unknown, or known again": toggle("isIndirect"),
  "toggle create_before_destroy": toggle("createsFirst", { hasCreatedFirst: true }),

  "forget and import": {
    suits: generates,
    async change(world, kinds) {
      const values = valuesIn(world, kinds.filter(isGenerated)).filter(({ id }) => world.oracle.known.has(id));
      if (values.length === 0) return;
      (await world.terraform(["state", "rm", ...values.map(({ address }) => address)])).succeeded();
      for (const { id, address, mount, name, field } of values) {
        world.config.imports.push({ to: address, id: `${world.mounts.kv(mount).mount}/data/${name}#${field}` });
        world.oracle.known.get(id).count = undefined;
        if (world.guest?.value.id === id) disownGuest(world);
      }
    },
  },

  // Without labels, nothing can tell two states that they share a value.
  "a second state adopts a value": {
    suits: (start) => generates(start) && start.mayLabel,
    prepare: (world, step) => generatedValue(world, step) && admitGuest(world, generatedValue(world, step)),
    change() {},
  },

  "a second state adopts a value, and is destroyed": {
    suits: (start) => generates(start) && start.mayLabel,
    async prepare(world, step) {
      await EDITS["a second state adopts a value"].prepare(world, step);
      await dismissGuest(world);
    },
    change() {},
  },

  "a second state writes the whole secret, and is destroyed": {
    suits: generates,
    async prepare(world, step) {
      const value = generatedValue(world, step);
      if (!value || world.oracle.wanted.some(({ isWhole, name }) => isWhole && name === value.name)) return;
      releaseNeighbours(world.oracle, [value]);
      await visitWholeSecret(world, value);
    },
    change() {},
  },
};
