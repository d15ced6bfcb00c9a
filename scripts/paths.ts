import { join, resolve } from "node:path";

export const root = resolve(import.meta.dirname, "..");

/** What `make build` writes. */
export const executable = join(
  root,
  "dist",
  `terraform-provider-tlsvault${process.platform === "win32" ? ".exe" : ""}`,
);
