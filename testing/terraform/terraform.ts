import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { executable, root } from "../../scripts/paths.ts";
import { REGISTRIES } from "../../src/cli/addresses.ts";
import type { Json } from "../basics.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { type Run, Running } from "../processes/run.ts";
import { type CliName, DEFAULT_CLI, programPath } from "../programs/pinned.ts";
import { placesStoring } from "./stored.ts";

const OFFICIAL_NAMES = ["tls", "vault", "random"];
const NAMES = [...OFFICIAL_NAMES, "tlsvault"];
const CRASH =
  /Plugin did not respond|Plugin error|Request cancelled|Provider produced|Provider returned invalid|Failed to load plugin/;

type Variables = Record<string, unknown>;

interface TerraformOptions {
  cli?: CliName;
  /** The provider to run, or false for no CLI configuration at all, so that `init` has to find one. */
  executable?: string | false;
  env?: Record<string, string>;
}

/** A `terraform` block that takes these providers from our own addresses. Without one, they are `hashicorp/*`. */
export function requiredProviders(...names: string[]): string {
  const entries = names.map((name) => `    ${name} = { source = "terraform.local/tlsvault/${name}" }\n`);
  return `terraform {\n  required_providers {\n${entries.join("")}  }\n}\n`;
}

/** Writes a CLI configuration that runs one executable under every address, with no `init`. Returns its path. */
function overrideProviders(provider: string): string {
  assert.ok(existsSync(provider), `${provider} is missing: run \`make build\` first.`);
  const folder = scratchFolder("providers");
  for (const name of NAMES) symlinkSync(resolve(provider), join(folder, `terraform-provider-${name}`));
  const overrides = [
    ...REGISTRIES.flatMap((registry) => OFFICIAL_NAMES.map((name) => `${registry}/hashicorp/${name}`)),
    ...NAMES.map((name) => `terraform.local/tlsvault/${name}`),
  ].map((address) => `"${address}" = ${JSON.stringify(folder)}\n`);
  const file = join(folder, "cli.tfrc");
  writeFileSync(file, `provider_installation {\ndev_overrides {\n${overrides.join("")}}\n}\n`);
  return file;
}

/** An empty working directory, with a home directory and an environment that owe nothing to the caller's. */
export class Terraform {
  readonly dir = scratchFolder("work");
  readonly home = scratchFolder("home");
  /** May be changed between commands, as may `cli`. */
  readonly env: NodeJS.ProcessEnv;
  cli: CliName;

  constructor({ cli = DEFAULT_CLI, executable: provider = executable, env }: TerraformOptions = {}) {
    this.cli = cli;
    this.env = {
      PATH: process.env.PATH,
      HOME: this.home,
      TMPDIR: scratchFolder("tmp"),
      CHECKPOINT_DISABLE: "1",
      // A command is over too soon for collecting its garbage to pay. This saves a tenth of its processor time.
      GOGC: "400",
      ...(provider && { TF_CLI_CONFIG_FILE: overrideProviders(provider) }),
      ...env,
    };
  }

  write(content: string | Uint8Array, name = "main.tf"): this {
    mkdirSync(dirname(join(this.dir, name)), { recursive: true });
    writeFileSync(join(this.dir, name), content);
    return this;
  }

  read(name: string): string {
    return readFileSync(join(this.dir, name), "utf8");
  }

  /** Copies a folder or file of the repository in. A configuration that calls a module needs `run("get")`. */
  copy(source: string, target = "."): this {
    cpSync(resolve(root, source), join(this.dir, target), { recursive: true });
    return this;
  }

  /** Starts Terraform with exactly these arguments. */
  spawn(...args: string[]): Running {
    return new Running([programPath(this.cli), ...args], { cwd: this.dir, env: this.env });
  }

  /** Runs Terraform with exactly these arguments, and requires success. */
  async run(...args: string[]): Promise<Run> {
    return (await this.spawn(...args).done).succeeded();
  }

  /** Starts plan, apply, destroy, refresh, query or validate, with JSON output and no questions. */
  start(command: string, variables: Variables = {}, ...args: string[]): Running {
    const flags = ["-json", ...(command === "apply" || command === "destroy" ? ["-auto-approve"] : [])];
    if (Object.keys(variables).length > 0) {
      const file = join(scratchFolder("variables"), "given.tfvars.json");
      writeFileSync(file, JSON.stringify(variables));
      flags.push(`-var-file=${file}`);
    }
    return this.spawn(command, ...flags, ...args);
  }

  async validate(): Promise<Run> {
    return (await this.start("validate").done).succeeded();
  }

  async plan(variables?: Variables, ...args: string[]): Promise<Run> {
    return (await this.start("plan", variables, ...args).done).succeeded();
  }

  async apply(variables?: Variables, ...args: string[]): Promise<Run> {
    return (await this.start("apply", variables, ...args).done).succeeded();
  }

  async destroy(variables?: Variables, ...args: string[]): Promise<Run> {
    return (await this.start("destroy", variables, ...args).done).succeeded();
  }

  /** Applies, then requires an empty plan. Returns the apply. */
  async converge(variables?: Variables): Promise<Run> {
    const run = await this.apply(variables);
    assert.deepEqual((await this.plan(variables)).actions, {}, "The plan after apply is not empty.");
    return run;
  }

  /** Requires an error diagnostic, as opposed to success or a crash, and returns the errors' text. */
  async refused(command: string, variables?: Variables, ...args: string[]): Promise<string> {
    const run = await this.start(command, variables, ...args).done;
    assert.notEqual(run.code, 0, `terraform ${command} succeeded.`);
    assert.ok(run.errors && !CRASH.test(run.errors), `Crashed:\n${run.errors || run.text.slice(-4000)}`);
    return run.errors;
  }

  get state(): Json {
    return JSON.parse(this.read("terraform.tfstate"));
  }

  get outputs(): Record<string, Json> {
    return Object.fromEntries(Object.entries<Json>(this.state.outputs).map(([name, { value }]) => [name, value]));
  }

  /** The state's instances, by addresses such as `data.a.b` and `module.m.a.b[0]`. */
  get instances(): Record<string, Json> {
    const entries = this.state.resources.flatMap(({ module, mode, type, name, instances }: Json) => {
      const address = [module, mode === "data" && mode, type, name].filter(Boolean).join(".");
      return instances.map((instance: Json) => [
        "index_key" in instance ? `${address}[${JSON.stringify(instance.index_key)}]` : address,
        instance,
      ]);
    });
    return Object.fromEntries(entries);
  }

  attributes(address: string): Json {
    const { instances } = this;
    assert.ok(instances[address], `${address} is not in the state, which has: ${Object.keys(instances).join(", ")}`);
    return instances[address].attributes;
  }

  /** Where the state, its backups, their private bytes and any saved plan in this directory hold a secret. */
  storedIn(secret: string): string[] {
    return placesStoring(this.dir, secret);
  }

  stores(secret: string): boolean {
    return this.storedIn(secret).length > 0;
  }
}
