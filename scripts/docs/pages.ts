// The reference pages, in the registry's layout.
import type { Provider } from "../../src/core/definitions/definers.ts";
import type { Parameter, ProviderFunction } from "../../src/core/definitions/function.ts";
import type { Resource } from "../../src/core/definitions/resource.ts";
import { identityAttributes } from "../../src/core/lifecycle/identity.ts";
import type { Attributes } from "../../src/core/schema/attribute.ts";
import { catalogue, type Definition, exampleFiles, type Kind } from "./catalogue.ts";
import { schemaSections, typeName } from "./schema.ts";

type Section = string | false | undefined;

const code = (text: string, language = "terraform") => `\`\`\`${language}\n${text}\n\`\`\``;

function summary(definition: { description: string; summary?: string }): string {
  return (definition.summary ?? definition.description).split(/(?<=\.)\s/, 1).join("");
}

function page(title: string, definition: Definition | Provider, sections: Section[]): string {
  const plain = summary(definition).replaceAll(/[`*]/g, "");
  const parts = [
    `---\n# Written by \`make docs\`, from the schema and terraform/examples/.\npage_title: "${title}"\ndescription: ${JSON.stringify(plain)}\n---`,
    `# ${title}`,
    definition.deprecated && `**Deprecated.** ${definition.deprecated}`,
    "summary" in definition && definition.summary,
    definition.description,
    ...sections,
  ];
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}

function example(folder: string): Section[] {
  const files = exampleFiles(folder);
  const shown = files.map(({ name, text }) => code(files.length > 1 ? `# ${name}\n${text}` : text));
  return [files.length > 0 && "## Example", ...shown];
}

function schema(attributes: Attributes): Section[] {
  const writeOnly = Object.values(attributes).some((attribute) => attribute.writeOnly);
  return [
    "## Schema",
    writeOnly && "A write-only argument is in no plan or state, may be ephemeral, and needs Terraform 1.11 or later.",
    ...schemaSections(attributes),
  ];
}

function importing(resource: Resource): Section[] {
  const block = (...lines: string[]) => code(["import {", ...lines.map((line) => `  ${line}`), "}"].join("\n"));
  const to = `to = ${resource.name}.example`;
  const identity = Object.entries(resource.identity ? identityAttributes(resource) : {});
  const width = Math.max(...identity.map(([name]) => name.length));
  const members = identity.map(
    ([name, { presence }]) => `  ${name.padEnd(width)} = "<${name}>"${presence === "required" ? "" : " # optional"}`,
  );
  const byId = resource.import ? [block(to, `id = "${resource.import.format}"`)] : [];
  const byIdentity =
    members.length > 0 ? ["By identity, from Terraform 1.12:", block(to, "identity = {", ...members, "}")] : [];
  return byId.length + byIdentity.length > 0 ? ["## Import", ...byId, ...byIdentity] : [];
}

function moving({ moveFrom = {} }: Resource): Section[] {
  const sources = Object.keys(moveFrom).map((name) => `\`${name}\``);
  if (sources.length === 0) return [];
  return ["## Moving", `A \`moved\` block can bring the state of any provider's ${sources.join(" or ")} here.`];
}

function signature({ name, parameters, variadic, returns }: ProviderFunction): Section[] {
  const all: Parameter[] = [...parameters, ...(variadic ? [{ ...variadic, name: `${variadic.name}...` }] : [])];
  const items = all.map(
    ({ name, type, description }, index) =>
      `${index + 1}. \`${name}\` (\`${typeName(type)}\`${type.nullable ? ", may be null" : ""}) ${description}`,
  );
  return [
    "## Signature",
    code(`provider::<local name>::${name}(${all.map((parameter) => parameter.name).join(", ")})`, "text"),
    items.join("\n"),
    `Returns \`${typeName(returns)}\`.`,
  ];
}

function typePage({ folder, kind, since }: Kind, definition: Definition): string {
  return page(`${definition.name} (${kind})`, definition, [
    since && `Needs Terraform ${since} or later.`,
    ...example(`${folder}/${definition.name}`),
    ...("parameters" in definition ? signature(definition) : schema(definition.attributes)),
    ...("create" in definition ? [...importing(definition), ...moving(definition)] : []),
  ]);
}

function indexPage(provider: Provider): string {
  const tables = catalogue(provider)
    .filter(({ definitions }) => definitions.length > 0)
    .map(({ folder, kind, definitions }) => {
      const row = (definition: Definition) =>
        `| [\`${definition.name}\`](${folder}/${definition.name}.md) | ${summary(definition).replaceAll("|", "\\|")} |`;
      return [`| ${kind} | What it does |`, "|---|---|", ...definitions.map(row)].join("\n");
    });
  return page(`${provider.name} (Provider)`, provider, [
    "[Installing](installing.md) explains the provider's addresses. All of them serve every type below.",
    ...example("provider"),
    "## Types",
    ...tables,
    ...schema(provider.attributes),
    ...(provider.meta
      ? ["## `provider_meta`", "For a module's `terraform` block.", ...schemaSections(provider.meta)]
      : []),
  ]);
}

/** Each page's text, by its path under docs/. */
export function pages(provider: Provider): Map<string, string> {
  const types = catalogue(provider).flatMap((kind) =>
    kind.definitions.map((definition) => [`${kind.folder}/${definition.name}.md`, typePage(kind, definition)] as const),
  );
  return new Map([["index.md", indexPage(provider)], ...types]);
}
