// A schema as Markdown.
import { type Attribute, type Attributes, flagsOf } from "../../src/core/schema/attribute.ts";
import { describe } from "../../src/core/schema/describe.ts";
import type { Type } from "../../src/core/values/type.ts";

/** A type as it is written in a `variable` block. */
export function typeName(type: Type): string {
  if ("element" in type) return `${type.kind}(${typeName(type.element)})`;
  if (type.kind === "tuple") return `tuple([${type.elements.map(typeName).join(", ")}])`;
  if (type.kind !== "object") return type.kind === "dynamic" ? "any" : type.kind;
  const members = Object.entries(type.members).map(([name, member]) => `${name} = ${typeName(member)}`);
  return `object({ ${members.join(", ")} })`;
}

function shape({ type }: Attribute): string {
  const { nesting } = type;
  if (!nesting) return `\`${typeName(type)}\``;
  const single = nesting.mode === "single" || nesting.mode === "group";
  if (!nesting.block) return single ? "object" : `${nesting.mode} of objects`;
  const { min, max } = nesting.block;
  if (single || max === 1) return "block";
  return [`${nesting.mode} of blocks`, min > 0 && `at least ${min}`, Number.isFinite(max) && `at most ${max}`]
    .filter(Boolean)
    .join(", ");
}

const anchor = (path: string[]) => `nested-${path.join("-")}`;

function item(path: string[], attribute: Attribute): string {
  const { sensitive, writeOnly, deprecated, type } = attribute;
  const facts = [
    type.nesting ? `[${shape(attribute)}](#${anchor(path)})` : shape(attribute),
    sensitive && "sensitive",
    writeOnly && "write-only",
  ].filter(Boolean);
  const text = [describe(attribute), deprecated && `**Deprecated.** ${deprecated}`].filter(Boolean).join(" ");
  return `- \`${path.at(-1)}\` (${facts.join(", ")}) ${text.replaceAll(/\n(?=.)/g, "\n  ")}`;
}

function groupOf(attribute: Attribute): string {
  const { required, optional } = flagsOf(attribute);
  if (required || attribute.type.nesting?.block?.min) return "Required";
  return optional ? "Optional" : "Read-only";
}

/** The attributes by group, and then a section for each that has attributes of its own. */
export function schemaSections(attributes: Attributes, path: string[] = [], readOnly = false): string[] {
  const entries = Object.entries(attributes).map(([name, attribute]) => ({
    attribute,
    path: [...path, name],
    group: readOnly ? "Read-only" : groupOf(attribute),
  }));
  const groups = ["Required", "Optional", "Read-only"].flatMap((group) => {
    const items = entries.filter((entry) => entry.group === group).map((entry) => item(entry.path, entry.attribute));
    return items.length === 0 ? [] : [path.length === 0 ? `### ${group}` : `${group}:`, items.join("\n")];
  });
  const nested = entries.flatMap(({ attribute: { type }, path, group }) =>
    type.nesting
      ? [
          `<a id="${anchor(path)}"></a>`,
          `### \`${path.join(".")}\``,
          ...schemaSections(type.nesting.attributes, path, group === "Read-only"),
        ]
      : [],
  );
  return [...groups, ...nested];
}
