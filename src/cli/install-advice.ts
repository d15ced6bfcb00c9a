// What `install` tells the user to do next.
import { DROP_IN_VERSIONS, OWN_ORIGIN } from "./addresses.ts";
import type { ConfiguredFolder } from "./cli-config.ts";

/** Our `random` address is left out: it lacks the managed `random_*` types, so it would break a configuration with one. */
export const REQUIRED_PROVIDERS = `terraform {
  required_providers {
    tls   = { source = "${OWN_ORIGIN}/tls" }
    vault = { source = "${OWN_ORIGIN}/vault" }
  }
}`;

function patterns(others: string[]): string {
  return `[${[`${OWN_ORIGIN}/*`, ...others].map((pattern) => `"${pattern}"`).join(", ")}]`;
}

function mirrorBlock(mirror: string, others: string[]): string {
  return `  filesystem_mirror {
    path    = ${JSON.stringify(mirror)}
    include = ${patterns(others)}
  }`;
}

function shellWord(text: string): string {
  return /^[\w/.:@+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

export function hiddenBy(configFile: string, mirror: string): string {
  return `${configFile} has a provider_installation block, which turns that folder off. Add this to the block:

${mirrorBlock(mirror, [])}

If it has a direct or network_mirror block, add exclude = ${patterns([])} to that.`;
}

export function usingMirror(mirror: string, others: string[]): string {
  return `Then run: terraform init -plugin-dir=${shellWord(mirror)}
If you need other providers too, put this in a file instead, and name it in TF_CLI_CONFIG_FILE:

provider_installation {
${mirrorBlock(mirror, others)}
  direct {
    exclude = ${patterns(others)}
  }
}`;
}

export function movingTofuFiles(files: string[], configFolder: string): string {
  return `Warning: OpenTofu reads its settings from ${configFolder} now that this folder exists. Move these files there:

${files.map((file) => `  ${file}`).join("\n")}`;
}

export function dropIn(): string {
  const names = Object.entries(DROP_IN_VERSIONS).map(([type, version]) => `hashicorp/${type} ${version}`);
  return `This mirror also stands in for ${names.join(" and ")}, in Terraform and in OpenTofu.
Version constraints must allow those releases. Of hashicorp/vault it has the KV types and few others, so first see
whether it fits your state: terraform state pull | terraform-provider-tlsvault scan

Its checksums are not the official ones: delete those two providers' blocks from .terraform.lock.hcl, and init
will record ours. That lock file then refuses the official providers until you delete the blocks again.`;
}

export function sharedByAll({ folder, setBy }: ConfiguredFolder): string {
  return `Warning: ${setBy} makes ${folder} a mirror, so every project that is initialised
with that file will get the stand-ins in place of the official providers. If you did not mean that, undo this with
terraform-provider-tlsvault uninstall --dir ${shellWord(folder)}, and choose a folder that the file does not name.`;
}

export function avoidingCaches(caches: ConfiguredFolder[]): string {
  const found = caches.map(({ folder, setBy }) => `Warning: ${setBy} sets a plugin cache, ${folder}.\n`);
  return `${found.join("")}Do not use this mirror with a plugin cache that other projects share. The stand-ins and the official releases of the
same number would overwrite each other there, and break those projects. Unset the cache when you run init, or set
TF_PLUGIN_CACHE_DIR to a folder that only the users of this mirror share.`;
}
