import { VERSION } from "../common/version.ts";
import { OWN_ORIGIN } from "./addresses.ts";

export const PROGRAM = "terraform-provider-tlsvault";

export const BY_HAND = `${PROGRAM} ${VERSION} is a Terraform provider (a plugin) for TLS keys and certificates
and for Vault KV secrets. Terraform starts it for you. To put it where Terraform looks, run:

  ${PROGRAM} install

For the other commands, run it with --help.`;

export const HELP = `Usage: ${PROGRAM} COMMAND

A Terraform provider for TLS keys and certificates and for Vault KV secrets.

Commands:
  migrate     Rewrite a configuration, so that one apply takes its secrets out of the state
  scan        List the secrets in a state or plan, and the way to get each one out
  install     Put this executable where Terraform looks for providers
  uninstall   Remove what install wrote
  version     Print the version
  --debug     Serve until stopped, and print the TF_REATTACH_PROVIDERS value that makes Terraform use this process

Each command takes --help.`;

export const INSTALL_HELP = `Usage: ${PROGRAM} install [--dir DIR [--drop-in]]

Puts this executable in the plugin folder of Terraform and OpenTofu, as ${OWN_ORIGIN}/{tls,vault,tlsvault}.
No file of yours is edited.

Options:
  --dir DIR   Write a filesystem mirror in DIR instead
  --drop-in   Also stand in for hashicorp/tls and hashicorp/vault in that mirror`;

export const UNINSTALL_HELP = `Usage: ${PROGRAM} uninstall [--dir DIR]

Removes every version that install put in Terraform's plugin folder, and nothing else.

Options:
  --dir DIR   Remove them from the filesystem mirror in DIR instead`;

export const SCAN_HELP = `Usage: ${PROGRAM} scan [FILE] [OPTIONS]

Lists the secrets in a state, or those that a plan would store, and the way to get each one out. Without FILE, it reads
standard input:

  terraform state pull | ${PROGRAM} scan
  terraform show -json saved.plan | ${PROGRAM} scan --all

It changes nothing, opens no connection and prints no secret. It exits with 0 if no finding counts, 2 if some do, and 1
on an error.

Options:
  --all             Also count what any provider marks as sensitive, and passwords in URLs
  --schema FILE     Name write-only and ephemeral twins, from the output of terraform providers schema -json
  --baseline FILE   Count only the findings that are not in this earlier --json report
  --json            Print the report as JSON
  --sarif           Print the report as SARIF 2.1.0
  --hcl             Print only the blocks that move the keys, passwords and random bytes into Vault
  --mount NAME      The KV version 2 mount for those that are not in Vault yet`;

export const MIGRATE_HELP = `Usage: ${PROGRAM} migrate [DIR] --mount NAME [--write]

Rewrites an initialised configuration, so that init and one apply take its secrets out of the state and change none of
them. Without --write, it prints a diff for \`patch -p1\`. Its report goes to standard error.

It never applies, never writes a state and never reaches Vault. It exits with 0 if no secret would stay, 2 if some
would, and 1 on an error, having changed no file.

Options:
  --mount NAME       The KV version 2 mount for values that are not in Vault yet
  --write            Change the files
  --remove-outputs   Remove the root module's outputs that hold a secret, which otherwise keep it in the state
  --cli PROGRAM      The Terraform or OpenTofu to ask; by default the one that ran init
  --state FILE       The output of \`terraform state pull\`, in place of running that
  --schema FILE      The output of \`terraform providers schema -json\`, in place of running that`;

export const VERSION_HELP = `Usage: ${PROGRAM} version

Prints the version.`;
