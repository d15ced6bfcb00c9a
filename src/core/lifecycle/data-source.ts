import type { Awaitable } from "../definitions/block.ts";
import type { DataSource } from "../definitions/others.ts";
import type { Attributes } from "../schema/attribute.ts";
import { complete } from "../schema/consistency.ts";
import { withDefaults } from "../schema/defaults.ts";
import { planObject } from "../schema/plan.ts";
import type { ValueObject } from "../values/value.ts";
import type { Call } from "./session.ts";

/** A configuration completed by a handler's results, under the same rules as a resource that is created. */
export async function resultOf(
  attributes: Attributes,
  config: ValueObject,
  handler: (args: ValueObject) => Awaitable<object>,
): Promise<ValueObject> {
  const args = withDefaults(attributes, config);
  const results = (await handler(args)) as Partial<ValueObject>;
  const { state, failure } = complete(attributes, planObject(attributes, args, undefined), results);
  if (failure) throw failure;
  return state;
}

export function readDataSource(source: DataSource, config: ValueObject, call: Call): Promise<ValueObject> {
  return resultOf(source.attributes, config, (args) => source.read(args, call.context({})));
}
