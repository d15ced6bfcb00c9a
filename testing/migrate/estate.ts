// A configuration on the official providers, whose owner has installed ours too and is about to run migrate.
import assert from "node:assert/strict";
import { globSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { executable } from "../../scripts/paths.ts";
import { OWN_ADDRESSES, REGISTRIES, source } from "../../src/cli/addresses.ts";
import type { Json } from "../basics.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { type Run, Running } from "../processes/run.ts";
import {
  type CliName,
  DEFAULT_CLI,
  officialProvider,
  PROVIDERS,
  type ProviderName,
  programPath,
} from "../programs/pinned.ts";
import { Terraform } from "../terraform/terraform.ts";
import type { Kv } from "../vault/kv-as-root.ts";

const SECRET_ATTRIBUTES = /^(private_key_\w+|result|bcrypt_hash|base64|b64_\w+|hex)$/;

/** Runs each provider without `init`, and so without hashing it at every command. */
function sideBySide(): string {
  const folder = scratchFolder("providers");
  const override = (address: string, file: string) => {
    const own = join(folder, address);
    mkdirSync(own, { recursive: true });
    symlinkSync(file, join(own, `terraform-provider-${address.replace(/.*\//, "")}`));
    return `"${address}" = ${JSON.stringify(own)}\n`;
  };
  const names = Object.keys(PROVIDERS) as ProviderName[];
  const overrides = [
    ...REGISTRIES.flatMap((host) => names.map((name) => override(`${host}/hashicorp/${name}`, officialProvider(name)))),
    ...OWN_ADDRESSES.map((address) => override(source(address), executable)),
  ];
  writeFileSync(join(folder, "cli.tfrc"), `provider_installation {\ndev_overrides {\n${overrides.join("")}}\n}\n`);
  return join(folder, "cli.tfrc");
}

interface EstateOptions {
  cli?: CliName;
  env?: Record<string, string>;
  /** Mirrors to install from with a real `init`. */
  mirrors?: string[];
}

export class Estate {
  readonly tf: Terraform;
  readonly kv: Kv;
  readonly #prepare: string[];

  constructor(kv: Kv, { cli = DEFAULT_CLI, env, mirrors }: EstateOptions = {}) {
    this.kv = kv;
    this.tf = new Terraform({
      cli,
      executable: false,
      env: { ...env, ...(!mirrors && { TF_CLI_CONFIG_FILE: sideBySide() }) },
    });
    this.#prepare = mirrors ? ["init", ...mirrors.map((mirror) => `-plugin-dir=${mirror}`)] : ["get"];
  }

  /** `$MOUNT` in a text stands for the mount. */
  write(files: string | Record<string, string>): this {
    for (const [name, text] of Object.entries(typeof files === "string" ? { "main.tf": files } : files)) {
      this.tf.write(text.replaceAll("$MOUNT", this.kv.mount), name);
    }
    return this;
  }

  init(): Promise<Run> {
    return this.tf.run(...this.#prepare);
  }

  async apply(): Promise<Run> {
    await this.init();
    return this.tf.apply();
  }

  command(...args: string[]): Promise<Run> {
    return new Running([executable, ...args], { cwd: this.tf.dir, env: this.tf.env }).done;
  }

  /** Requires this exit code. */
  async migrate(code: number, ...flags: string[]): Promise<Run> {
    const run = await this.command("migrate", "--mount", this.kv.mount, "--cli", programPath(this.tf.cli), ...flags);
    assert.equal(run.code, code, run.stderr);
    return run;
  }

  get files(): Record<string, string> {
    const names = globSync("**/*.tf", { cwd: this.tf.dir }).sort();
    return Object.fromEntries(names.map((name) => [name, this.tf.read(name)]));
  }

  /** The texts of the keys and random values that the default workspace's state holds. */
  get secrets(): string[] {
    const sources = Object.entries(this.tf.instances).filter(([address]) =>
      /\b(tls_private_key|random_\w+)\./.test(address),
    );
    const attributes = sources.flatMap(([, { attributes }]) => Object.entries<Json>(attributes));
    return attributes.flatMap(([name, value]) => (SECRET_ATTRIBUTES.test(name) && value?.length >= 16 ? value : []));
  }

  /** Every secret in the mount, by name. */
  async inVault(folder = ""): Promise<Record<string, Json>> {
    const { body } = await this.kv.call("LIST", "metadata", folder);
    const found: Record<string, Json> = {};
    for (const name of (body.data?.keys ?? []).map((key: string) => folder + key)) {
      Object.assign(found, name.endsWith("/") ? await this.inVault(name) : { [name]: await this.kv.get(name) });
    }
    return found;
  }

  /**
   * Applies what migrate wrote, which may only update in place, change nothing that is in Vault, and leave an empty plan.
   * Returns the secrets that the state still holds.
   */
  async finish(): Promise<string[]> {
    const [before, secrets] = [await this.inVault(), this.secrets];
    const { actions } = await this.apply();
    assert.deepEqual(
      Object.entries(actions).filter(([, action]) => action !== "update"),
      [],
    );
    const after = await this.inVault();
    assert.deepEqual(Object.fromEntries(Object.keys(before).map((name) => [name, after[name]])), before);
    assert.deepEqual((await this.tf.plan()).actions, {});
    return secrets.filter((secret) => this.tf.storedIn(secret).some((place) => !place.includes("backup")));
  }
}
