import type { Planning } from "../../core/index.ts";
import type { Place } from "../../custody/index.ts";
import { pathOf } from "../../vault/kv/store.ts";
import { placeAttributes } from "./kv-place.ts";

/** The arguments that say where a resource keeps something in a version 2 mount. */
export const heldPlaceAttributes = {
  ...placeAttributes({ replace: true }),
  mount: {
    ...placeAttributes({ replace: false }).mount,
    description: "Where the KV version 2 engine is mounted. If this changes, the value goes along.",
  },
};

type Named = Planning<Pick<Place, "namespace" | "mount" | "name">> & { readonly field?: Planning<Place>["field"] };

export const placeNamedBy = ({ namespace, mount, name, field = null }: Named): Planning<Place> => ({
  namespace,
  mount,
  name,
  field,
  engine: "version 2",
});

export function placeValues({ namespace, mount, name }: Pick<Place, "namespace" | "mount" | "name">) {
  const path = pathOf({ mount, name });
  return { namespace, mount, name, id: path, path };
}
