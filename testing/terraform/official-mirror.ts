import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { DROP_IN_ADDRESSES, REGISTRIES, source } from "../../src/cli/addresses.ts";
import { platformName } from "../../src/cli/platform.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { officialProvider, PROVIDERS, type ProviderName } from "../programs/pinned.ts";

/** A new filesystem mirror of the official providers, for `init -plugin-dir`. It holds links, since they are large. */
export function officialMirror(names: readonly ProviderName[] = ["tls", "vault", "random"]): string {
  const mirror = scratchFolder("official");
  for (const name of names) {
    const file = officialProvider(name);
    const platform = basename(dirname(file));
    const makers = name === "postgresql" ? ["hashicorp", "cyrilgdn"] : ["hashicorp"];
    for (const maker of REGISTRIES.flatMap((registry) => makers.map((each) => join(registry, each)))) {
      const folder = join(mirror, maker, name, PROVIDERS[name], platform);
      mkdirSync(folder, { recursive: true });
      symlinkSync(file, join(folder, basename(file)));
    }
  }
  return mirror;
}

/** A new mirror with copies of these executables, by type, at the addresses and versions that our drop-in takes. */
export function mirrorAtDropInAddresses(files: Readonly<Record<string, string>>): string {
  const mirror = scratchFolder("official");
  for (const address of DROP_IN_ADDRESSES) {
    const file = files[address.type];
    const folder = join(mirror, source(address), address.version, platformName(process));
    if (file) cpSync(file, join(folder, `terraform-provider-${address.type}`), { dereference: true });
  }
  return mirror;
}
