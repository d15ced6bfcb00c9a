// A working directory, whose workspaces take turns to run Terraform.
import assert from "node:assert/strict";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { executable, scratchFolder, startRelay, Terraform } from "../../testing/index.ts";

const ALL = "create read update patch delete";

const MOUNTS = { "sys/mounts/*": ALL, "sys/remount": "update sudo", "sys/remount/*": "read", "+/*": ALL };
/** The metadata can only be deleted, which is all that delete_all_versions needs. */
const DATA_ALONE = {
  ...Object.fromEntries(["config", "delete/*", "undelete/*", "destroy/*"].map((path) => [`+/${path}`, "deny"])),
  "+/metadata/*": "delete",
};

/** These halve the processor time of a command, and change nothing that the provider decides by. */
const THRIFT = { GOGC: "off", GOMAXPROCS: "1", TF_DISABLE_PLUGIN_TLS: "1" };

const changesVault = ({ method, path }) => method !== "GET" && !/^\/v1\/(auth\/|sys\/capabilities)/.test(path);

export class Checkout {
  /** Every command so far and its outcome, to explain a failure. */
  story = [];
  #turn = Promise.resolve();

  static async open(vault, { mayLabel }) {
    const relay = await startRelay(vault.address);
    const token = await vault.token({ ...MOUNTS, ...(!mayLabel && DATA_ALONE) });
    return new Checkout(relay, { ...THRIFT, VAULT_ADDR: relay.address, VAULT_TOKEN: token, VAULT_MAX_RETRIES: "0" });
  }

  constructor(relay, env) {
    Object.assign(this, { relay, env });
    this.tf = new Terraform({ env, executable: process.env.TEST_EXECUTABLE ?? executable });
  }

  /** Another directory, with a state of its own and the same token. */
  another() {
    return Object.assign(new Checkout(this.relay, this.env), { story: this.story });
  }

  /** `isFresh` leaves nothing but the configuration, the states and the saved plans. `fault` is the relay's. */
  run(args, { workspace = "default", text, isFresh, fault }) {
    const running = this.#turn.then(async () => {
      const { tf, relay } = this;
      if (isFresh) {
        rmSync(join(tf.dir, ".terraform"), { recursive: true, force: true });
        Object.assign(tf.env, { HOME: scratchFolder("home"), TMPDIR: scratchFolder("tmp") });
      }
      tf.env.TF_WORKSPACE = workspace;
      if (text) tf.write(text);
      Object.assign(relay, { fault, requests: [] });
      const [command, ...flags] = args;
      const hasJson = ["plan", "apply", "destroy"].includes(command);
      const run = await (hasJson ? tf.start(command, {}, ...flags) : tf.spawn(...args)).done;
      relay.fault = undefined;
      await relay.drained();
      const writes = relay.requests.filter(changesVault);
      this.#tell(`[${workspace}] terraform ${args.join(" ")}`, run, writes);
      assert.doesNotMatch(run.errors, /bug in the provider|Provider produced|Plugin did not respond/);
      if (command === "plan") assert.equal(writes.length, 0, "A plan changed Vault.");
      return Object.assign(run, { writes });
    });
    this.#turn = running.catch(() => {});
    return running;
  }

  #tell(command, run, writes) {
    const types = run.events("apply_start").length > 0 ? ["apply_complete", "apply_errored"] : ["planned_change"];
    const steps = types.flatMap((type) => run.events(type));
    const lines = [
      ...steps.map((event) => event["@message"]).filter((line) => !/^(terraform_data|ephemeral)/.test(line)),
      ...writes.map(({ method, path, status }) => `${method} ${path} ${status ?? "(kept from Vault)"}`),
      ...run.diagnostics.map(
        ({ severity, address, summary, detail }) => `${severity} ${address}: ${summary}: ${detail}`,
      ),
    ];
    this.story.push(`${command}: exit code ${run.code}`, ...lines.map((line) => `    ${line.replaceAll("\n", " ")}`));
  }

  /** The managed objects of a workspace, deposed ones included, each with its address. */
  objectsIn(workspace) {
    const file = workspace === "default" ? "terraform.tfstate" : `terraform.tfstate.d/${workspace}/terraform.tfstate`;
    if (!existsSync(join(this.tf.dir, file))) return [];
    return JSON.parse(this.tf.read(file)).resources.flatMap(({ type, name, instances }) =>
      instances.map(({ index_key: index, deposed, status, attributes }) => {
        const address = `${type}.${name}${index === undefined ? "" : `[${index}]`}`;
        return { type, address, deposed, status, attributes };
      }),
    );
  }
}
