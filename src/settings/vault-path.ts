import { rule, t } from "../core/index.ts";
import { cleanPath } from "../vault/paths.ts";

/** A mount, a name or a whole path. Outer and doubled slashes mean nothing. */
export const vaultPath = t.where(
  t.string,
  rule("be a path that is not empty and has no `..`", (text) => cleanPath(text) !== ""),
);
