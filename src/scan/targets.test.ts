import assert from "node:assert/strict";
import { test } from "node:test";
import { provider } from "../provider.ts";
import { targetOf } from "./targets.ts";

test("each type that a field resource takes over has that resource as its target, with arguments that it serves", () => {
  const moves = provider.resources
    .filter(({ attributes }) => attributes.field)
    .flatMap((definition) => Object.keys(definition.moveFrom ?? {}).map((source) => ({ source, definition })));
  assert.deepEqual(moves.map(({ source }) => source).sort(), [
    "random_bytes",
    "random_id",
    "random_password",
    "random_string",
    "tls_private_key",
  ]);
  for (const { source, definition } of moves) {
    const { type, field, parameters } = targetOf(source);
    assert.deepEqual([type, field], [definition.name, definition.attributes.field.default]);
    assert.deepEqual(
      Object.keys(parameters).filter((name) => !definition.attributes[name]),
      [],
    );
  }
});
