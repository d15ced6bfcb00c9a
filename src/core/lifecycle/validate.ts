import type { BlockDefinition } from "../definitions/block.ts";
import { hasError, type Report } from "../diagnostics.ts";
import type { Attributes } from "../schema/attribute.ts";
import { withDefaults } from "../schema/defaults.ts";
import { type Client, checkConfig } from "../schema/validate.ts";
import type { ValueObject } from "../values/value.ts";
import { planningView } from "./session.ts";

/** Validates the configuration of any kind of block. */
export async function validate(
  definition: BlockDefinition<Attributes>,
  config: ValueObject,
  { diagnostics, warn }: Report,
  client: Client = { writeOnlyAllowed: true },
): Promise<void> {
  const { name, attributes, deprecated } = definition;
  if (deprecated) warn("Deprecated type", `${name} is deprecated. ${deprecated}`);
  for (const diagnostic of checkConfig(attributes, config, client)) diagnostics.push(diagnostic);
  if (!hasError(diagnostics)) await definition.validate?.(planningView(withDefaults(attributes, config)), { warn });
}
