import type { Action } from "../definitions/others.ts";
import { withDefaults } from "../schema/defaults.ts";
import type { ValueObject } from "../values/value.ts";
import type { Call } from "./session.ts";

export async function invokeAction(
  action: Action,
  config: ValueObject,
  progress: (message: string) => void,
  call: Call,
): Promise<void> {
  await action.invoke(withDefaults(action.attributes, config), call.context({ progress }));
}
