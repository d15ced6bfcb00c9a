// What a user does to the configuration, and what that asks of each value: the SAME one unless it says otherwise.
import assert from "node:assert/strict";
import { unique } from "../../testing/index.ts";
import { addressesOf, placesOf } from "./configuration.ts";

export const [SAME, NEW, EITHER] = ["the same", "new", "either"];

const GENERATED = ["key", "password", "secret"];
const asking = (outcome, kinds = GENERATED) => Object.fromEntries(kinds.map((kind) => [kind, outcome]));
const replacing = (config) => Object.values(addressesOf(config)).map((address) => `-replace=${address}`);

const moveMount = ({ mounts }, path) => mounts.splice(-1, 1, path);

/** Each may give what it `asks`, and `flags` for its one run. */
export const EDITS = {
  nothing() {},

  rotate({ config }) {
    config.rotation++;
    return { asks: asking(NEW) };
  },

  "-replace": ({ config }) => ({ asks: asking(NEW), flags: replacing(config) }),

  "-replace with -target"({ config }) {
    const { key } = addressesOf(config);
    return { asks: asking(NEW, ["key"]), flags: [`-replace=${key}`, `-target=${key}`] };
  },

  // A whole secret is written by its create, as it is by hashicorp/vault.
  "rename the resources"({ config }) {
    config.label = unique("label");
    return { asks: asking(NEW, ["secret"]) };
  },

  "another name"({ config }) {
    config.name = unique("name");
    return { asks: asking(NEW) };
  },

  "move the mount": ({ config }) => void moveMount(config, unique("moved")),

  "move the mount and rotate"(world) {
    moveMount(world.config, unique("moved"));
    return EDITS.rotate(world);
  },

  async "move the mount to a path in use, then correct it"(world) {
    moveMount(world.config, "secret");
    assert.match((await world.attempt("apply")).errors, /in use/);
    moveMount(world.config, unique("moved"));
  },

  "another mount": ({ config }) => void config.mounts.push(unique("mount")),

  "make the arguments unknown, or known again"({ config }) {
    config.isIndirect = !config.isIndirect;
  },

  "toggle create_before_destroy"({ config }) {
    config.createsFirst = !config.createsFirst;
  },

  "drop the first of a list"({ config }) {
    config.listed = config.listed.slice(1);
  },

  "drop the old secret"({ config }) {
    config.oldSecret = undefined;
  },

  async "forget and import"(world) {
    await world.settle();
    const { config, tf } = world;
    const [at, places] = [addressesOf(config), placesOf(config)];
    const kinds = ["key", "password"];
    await tf.run("state", "rm", ...kinds.map((kind) => at[kind]));
    const blockFor = (kind) => `import {\nto = ${at[kind]}\nid = "${world.mount}/data/${places[kind][0]}"\n}\n`;
    await tf.write(kinds.map(blockFor).join(""), "import.tf").apply();
    tf.write("", "import.tf");
  },

  async "a second workspace adopts the key"(world) {
    await world.settle();
    assert.match((await world.adoptElsewhere()).warnings, /already exists/);
  },

  async "change the values by hand"(world) {
    await world.settle();
    await world.changeByHand();
  },
};
