import { Failure } from "../../common/failure.ts";
import { type Context, computed, required, rule, t } from "../../core/index.ts";
import type { Services } from "../../define.ts";
import { storeFor } from "../../settings/kv.ts";
import { vaultPath } from "../../settings/vault-path.ts";
import { describeMount } from "../../vault/kv/mount-check.ts";
import type { Endpoint } from "../../vault/kv/store.ts";
import { cleanPath } from "../../vault/paths.ts";
import { textAt } from "../../vault/requests.ts";
import { namespaceAttribute } from "./scope.ts";

export const samePath = (a: string, b: string) => cleanPath(a) === cleanPath(b);

/** The arguments that name a secret of a version 2 mount. `replace` is whether a change replaces the resource. */
export function placeAttributes({ replace }: { readonly replace: boolean }) {
  return {
    mount: required(vaultPath, "Where the KV version 2 engine is mounted.", { replace, equal: samePath }),
    name: required(vaultPath, "The secret's path below the mount, without `data/`.", { replace, equal: samePath }),
    namespace: namespaceAttribute({ replace }),
  };
}

/** A folder below a mount. Unlike a secret's name, it may be empty. */
export const folderPath = t.where(t.string, rule("be a path with no `..`", cleanPath));

/** The attributes that say which path of Vault's API a type uses. */
export const pathAttributes = (endpoint: Endpoint) => ({
  id: computed(t.string, "The same as `path`."),
  path: computed(t.string, `The path in Vault's API: \`<mount>/${endpoint}/<name>\`.`),
});

export function invalidId(format: string): Failure {
  return new Failure("Invalid import id", `It must have the form ${format}.`);
}

/** An id has no room for a namespace, so it comes from the environment, as it does for hashicorp/vault. */
export const importScope = ({ provider }: Context<Services>) => ({ namespace: provider.kv.importNamespace });

const SECRET_ID = "<mount>/data/<name>";

export const secretImport = {
  format: SECRET_ID,
  async parse(id: string, context: Context<Services>) {
    const path = cleanPath(id);
    const scope = importScope(context);
    const places = [...path.matchAll(/(?=\/data\/)/g)].map(({ index }) => ({
      mount: path.slice(0, index),
      name: path.slice(index + "/data/".length),
    }));
    const [first] = places;
    if (!first) throw invalidId(SECRET_ID);
    // Where `data` occurs twice, only Vault knows where the mount ends.
    const mount = places.length > 1 ? textAt(await describeMount(storeFor(context, scope), path), "path") : undefined;
    return { ...scope, ...(places.find((place) => samePath(place.mount, mount ?? "")) ?? first) };
  },
};
