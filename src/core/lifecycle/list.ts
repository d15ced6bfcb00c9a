import type { List } from "../definitions/others.ts";
import { withDefaults } from "../schema/defaults.ts";
import type { ValueObject } from "../values/value.ts";
import type { Call } from "./session.ts";
import { stateFrom } from "./stored-state.ts";

export interface Listed {
  readonly displayName: string;
  readonly state: ValueObject;
}

/** Yields up to `limit` objects, and does no work for a further one. */
export async function* listResources(
  list: List,
  config: ValueObject,
  limit: number,
  call: Call,
): AsyncIterable<Listed> {
  let left = limit;
  if (left <= 0) return;
  for await (const { displayName, state } of list.list(withDefaults(list.attributes, config), call.context({}))) {
    yield { displayName, state: stateFrom(list.resource, state) };
    if (--left === 0) return;
  }
}
