// Everything that a provider serves, by the folder that the registry files it under.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Provider } from "../../src/core/definitions/definers.ts";
import { root } from "../paths.ts";

export const EXAMPLES = "terraform/examples";

/** `since` is the first Terraform that has the kind. */
export function catalogue(provider: Provider) {
  return [
    { folder: "resources", kind: "Resource", definitions: provider.resources ?? [] },
    {
      folder: "ephemeral-resources",
      kind: "Ephemeral resource",
      since: "1.10",
      definitions: provider.ephemerals ?? [],
    },
    { folder: "data-sources", kind: "Data source", definitions: provider.dataSources ?? [] },
    { folder: "functions", kind: "Function", since: "1.8", definitions: provider.functions ?? [] },
    { folder: "list-resources", kind: "List resource", since: "1.14", definitions: provider.lists ?? [] },
    { folder: "actions", kind: "Action", since: "1.14", definitions: provider.actions ?? [] },
  ];
}

export type Kind = ReturnType<typeof catalogue>[number];
export type Definition = Kind["definitions"][number];

/** The configuration in a folder of examples, such as `resources/tls_private_key`. Empty if there is none. */
export function exampleFiles(example: string): { name: string; text: string }[] {
  const folder = join(root, EXAMPLES, example);
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => /\.(tf|tfquery\.hcl)$/.test(name)) : [];
  return names.sort().map((name) => ({ name, text: readFileSync(join(folder, name), "utf8").trim() }));
}
