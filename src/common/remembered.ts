import { inserted } from "./inserted.ts";

/** A pure function of an object that never changes, such as a schema, which is worked out once for each. */
export function remembered<K extends object, V>(workOut: (key: K) => V): (key: K) => V {
  const results = new WeakMap<K, V>();
  return (key) => inserted(results, key, () => workOut(key));
}
