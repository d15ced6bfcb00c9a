import { mkdirSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { REGISTRIES } from "../../src/cli/addresses.ts";
import { scratchFolder } from "../processes/cleanup.ts";
import { officialProvider, PROVIDERS, type ProviderName } from "../programs/pinned.ts";

/** A new filesystem mirror of the official providers, for `init -plugin-dir`. It holds links, since they are large. */
export function officialMirror(names: readonly ProviderName[] = ["tls", "vault", "random"]): string {
  const mirror = scratchFolder("official");
  for (const name of names) {
    const file = officialProvider(name);
    const platform = basename(dirname(file));
    for (const registry of REGISTRIES) {
      const folder = join(mirror, registry, "hashicorp", name, PROVIDERS[name], platform);
      mkdirSync(folder, { recursive: true });
      symlinkSync(file, join(folder, basename(file)));
    }
  }
  return mirror;
}
