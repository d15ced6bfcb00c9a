import { VERSION } from "../common/version.ts";
import { DROP_IN_ADDRESSES, OWN_ORIGIN } from "./addresses.ts";

export const PROGRAM = "terraform-provider-tlsvault";

export const BY_HAND = `${PROGRAM} ${VERSION} is a Terraform provider (a plugin) for TLS keys and certificates
and for Vault KV secrets. Terraform starts it for you. To put it where Terraform looks, run:

  ${PROGRAM} install

For the other commands, run it with --help.`;

export const HELP = `Usage: ${PROGRAM} COMMAND

A Terraform provider for TLS keys and certificates and for Vault KV secrets.

Commands:
  scan        List the secrets in a state, and the way to get each one out
  install     Put this executable where Terraform looks for providers
  uninstall   Remove what install wrote
  version     Print the version
  --debug     Serve until stopped, and print the TF_REATTACH_PROVIDERS value that makes Terraform use this process

Each command takes --help.`;

export const INSTALL_HELP = `Usage: ${PROGRAM} install [--dir DIR [--drop-in]]

Puts this executable in Terraform's plugin folder, as ${OWN_ORIGIN}/{tls,vault,random,tlsvault}.
No file of yours is edited.

Options:
  --dir DIR   Write a filesystem mirror in DIR instead
  --drop-in   Also stand in for hashicorp/tls and hashicorp/vault in that mirror`;

export const UNINSTALL_HELP = `Usage: ${PROGRAM} uninstall [--dir DIR]

Removes every version that install put in Terraform's plugin folder, and nothing else.

Options:
  --dir DIR   Remove them from the filesystem mirror in DIR instead`;

export const SCAN_HELP = `Usage: ${PROGRAM} scan [FILE] [--json | --hcl --mount NAME]

Lists the secrets in a state, their copies, and the way to get each one out. Without FILE, it reads standard input:

  terraform state pull | ${PROGRAM} scan

It changes nothing, opens no connection and prints no secret. It exits with 0 if it finds no secret, 2 if it finds
some, and 1 on an error.

Options:
  --json         Print the same facts as JSON
  --hcl          Print only the blocks that move the keys and passwords into Vault
  --mount NAME   The KV version 2 mount for those that are not in Vault yet`;

export const VERSION_HELP = `Usage: ${PROGRAM} version

Prints the version.`;

export const REQUIRED_PROVIDERS = `terraform {
  required_providers {
    tls    = { source = "${OWN_ORIGIN}/tls" }
    vault  = { source = "${OWN_ORIGIN}/vault" }
    random = { source = "${OWN_ORIGIN}/random" }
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

export function hiddenAdvice(configFile: string, mirror: string): string {
  return `${configFile} has a provider_installation block, which turns that folder off. Add this to the block:

${mirrorBlock(mirror, [])}

If it has a direct or network_mirror block, add exclude = ${patterns([])} to that.`;
}

export function mirrorAdvice(mirror: string, others: string[]): string {
  return `Then run: terraform init -plugin-dir=${shellWord(mirror)}
If you need other providers too, put this in a file instead, and name it in TF_CLI_CONFIG_FILE:

provider_installation {
${mirrorBlock(mirror, others)}
  direct {
    exclude = ${patterns(others)}
  }
}`;
}

export function dropInAdvice(): string {
  const names = DROP_IN_ADDRESSES.map(({ type, version }) => `hashicorp/${type} ${version}`).join(" and ");
  return `This mirror also stands in for ${names}, so a configuration that uses them needs no change.
Its checksums are not the official ones: delete those two providers' blocks from .terraform.lock.hcl, and init
will record ours. That lock file then refuses the official providers until you delete the blocks again.`;
}
