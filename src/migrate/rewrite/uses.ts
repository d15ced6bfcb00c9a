// Gives each use its write-only twin and version, and lets both through the variables and outputs on the way.
import { quote } from "../../scan/index.ts";
import { type Declaration, labelOf, typeOf } from "../configuration.ts";
import type { Conversion } from "../conversions.ts";
import type { Graph } from "../graph.ts";
import { attributeOf, unwrapped } from "../hcl/syntax.ts";
import { type Ephemerals, inputsOf, type Naming, versionsFor } from "../versions.ts";
import { header, newBlock, type Workshop } from "./workshop.ts";

export const companionDescription = (name: string) => `Changes whenever ${name} does.`;

/** Returns the conversions whose values are put together from several parts. */
export function rewriteUses(
  conversions: readonly Conversion[],
  ephemerals: Ephemerals,
  counterOf: Naming["counterOf"],
  graph: Graph,
  workshop: Workshop,
): Conversion[] {
  const companions = new Map<Declaration, string>();
  function companionOf(boundary: Declaration): string {
    const prefix = boundary.keyword === "output" ? "output" : "var";
    const name =
      companions.get(boundary) ?? workshop.freeLabel(boundary.module, prefix, `${labelOf(boundary)}_version`);
    companions.set(boundary, name);
    return name;
  }
  const versionOf = versionsFor(graph, ephemerals, { render: workshop.render, counterOf, companionOf });

  for (const { use, twin, version, wiring, retyping } of conversions) {
    const { declaration, block, attribute } = use;
    const line = version ? `${version} = ${versionOf(declaration, attribute.value).text}` : "track_value = true";
    if (wiring) workshop.setProvider(declaration, retyping?.type ?? typeOf(declaration), wiring.provider);
    workshop.rename(declaration, attribute, twin);
    workshop.editorOf(declaration).addLines(block, attribute, line);
  }

  // Writing one companion's version may call for another, which this loop then reaches too.
  for (const [boundary, name] of companions) {
    const description = `description = ${quote(companionDescription(labelOf(boundary)))}`;
    const add = (...lines: string[]) =>
      workshop.editorOf(boundary).addAfter(boundary, newBlock(header(boundary.keyword, name), [description, ...lines]));
    for (const { declaration, attribute } of inputsOf(boundary)) {
      const { text } = versionOf(declaration, attribute.value);
      if (declaration === boundary) add(`value = ${text}`);
      else workshop.editorOf(declaration).addLines(declaration, attribute, `${name} = ${text}`);
    }
    const usual = attributeOf(boundary, "default")?.value;
    const fallback = usual ? [`default = ${unwrapped(usual).kind === "null" ? "null" : 1}`] : [];
    // With `nullable = false`, a null stands for the default, and so must its version.
    const nullable = usual ? workshop.copies(boundary, ["nullable"]) : [];
    if (boundary.keyword === "variable") add("type = number", ...fallback, ...nullable);
  }

  for (const boundary of ephemerals.boundaries) {
    const flag = attributeOf(boundary, "ephemeral");
    if (flag) workshop.editorOf(boundary).replace(flag.value, "true");
    else workshop.append(boundary, ["ephemeral = true"]);
  }
  return conversions.filter(
    ({ use, version }) => version && versionOf(use.declaration, use.attribute.value).isComposed,
  );
}
