/** What hashicorp/tls 3.x stored differently in requests and certificates. The first apply here rewrites it in place. */
import { isDeepStrictEqual } from "node:util";

/** 3.x stored a hash in place of each PEM argument, which also tells its states from later ones. */
export const isPemHash = (stored: string | null) => /^[0-9a-f]{40}$/.test(stored ?? "");

function withoutEmpty(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value === "" ? null : value;
  const entries = Object.entries(value).map(([key, item]) => [key, withoutEmpty(item)]);
  const kept = entries.filter(([, item]) => item !== null);
  return kept.length > 0 ? Object.fromEntries(kept) : null;
}

/** The proposed reasons for replacing, less those that only come from 3.x storing `""` or `[]` for what was unset. */
export function realChanges<K extends string>(
  { config, replace }: { config: Partial<Record<K, unknown>>; replace: readonly K[] },
  prior: Record<NoInfer<K>, unknown>,
  storedKey: string | null,
): readonly K[] {
  if (!isPemHash(storedKey)) return replace;
  return replace.filter((name) => !isDeepStrictEqual(withoutEmpty(prior[name]), withoutEmpty(config[name])));
}
