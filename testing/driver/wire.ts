import { mapAttributes, mapChildren } from "../../src/core/schema/children.ts";
import { objectType } from "../../src/core/schema/nested.ts";
import { decodeValue, encodeValue } from "../../src/core/values/msgpack.ts";
import { formatPath } from "../../src/core/values/path.ts";
import { Severity } from "../../src/gen/provider_pb.ts";

const NO_BLOCKS = { single: null, group: {}, list: [], set: [], map: {} };

/** A configuration as Terraform completes it: null for what is left out, and no blocks as an empty collection. */
export function asConfigured(attributes, config) {
  const stray = Object.keys(config).find((name) => !Object.hasOwn(attributes, name));
  if (stray) throw new Error(`there is no attribute ${stray}`);
  return mapAttributes(attributes, config, (attribute, value) => {
    const { nesting } = attribute.type;
    const whole = value ?? (nesting?.block ? NO_BLOCKS[nesting.mode] : null);
    return mapChildren(attribute, whole, (child) => asConfigured(child.attributes, child.object));
  });
}

export const encodeBlock = ({ attributes }, object) => ({
  msgpack: encodeValue(objectType(attributes), object && asConfigured(attributes, object)),
});

export const decodeBlock = ({ attributes }, encoded) => decodeValue(objectType(attributes), encoded?.msgpack);

export function pathText({ steps }) {
  const step = ({ selector: { case: kind, value } }) =>
    ({ attribute: value, index: Number(value), key: { key: value } })[kind];
  return formatPath(steps.map(step));
}

/** The diagnostics of some replies, as text: one line each, ending in the attribute that it points at. */
export function outcomeOf(...replies) {
  const diagnostics = replies.flatMap((reply) => reply?.diagnostics ?? []);
  const text = (severity) =>
    diagnostics
      .filter((diagnostic) => diagnostic.severity === severity)
      .map(({ summary, detail, path }) => `${summary}: ${detail}${path ? ` (at ${pathText(path)})` : ""}`)
      .join("\n");
  return { diagnostics, errors: text(Severity.ERROR), warnings: text(Severity.WARNING) };
}
