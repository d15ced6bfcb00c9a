// Turns the block of a key, a password or random bytes into the resource that keeps it in Vault.
import { quote } from "../../scan/index.ts";
import { type Declaration, repetitionOf } from "../configuration.ts";
import type { Verdict } from "../decide.ts";
import type { Facts } from "../facts.ts";
import { attributeOf, blocksOf, contains, type Span, textOf } from "../hcl/syntax.ts";
import type { Derived, Home } from "../homes.ts";
import { argumentIn, OPENSSH } from "../kinds.ts";
import type { Generated } from "../secrets.ts";
import type { OwnPlace } from "./names.ts";
import { header, movedBlock, newBlock, providerLines, type Workshop } from "./workshop.ts";

export interface Move extends Verdict {
  readonly secret: Generated;
  /** Of its new block. */
  readonly label: string;
}

export const newAddress = ({ secret, label }: Move) => `${secret.kind.type}.${label}`;

const takenFrom = ({ field, derived }: Home) => [field, ...derived.map(({ item }) => item)];

function derivedFields(holder: Declaration, derived: readonly Derived[], workshop: Workshop): string[] {
  const editor = workshop.editorOf(holder);
  const inTemplate = (part: Derived["parts"][number]) =>
    typeof part === "string"
      ? quote(part).slice(1, -1)
      : "placeholder" in part
        ? `{{${part.placeholder}}}`
        : `\${${editor.render(part)}}`;
  const lines = derived.map(
    ({ item, parts }) =>
      `  ${editor.render(item.key)} = "${parts.map(inTemplate).join("")}"${editor.commentAfter(item)}`,
  );
  return lines.length > 0 ? ["", "derived_fields = {", ...lines, "}"] : [];
}

/** Takes the value's fields out of the secret, and gives the arguments that keep them where they are. */
function settleIn(home: Home, { secret }: Move, facts: Facts, workshop: Workshop): string[] {
  const { holder, object, field } = home;
  const editor = workshop.editorOf(holder);
  const comment = editor.commentAfter(field);
  for (const item of takenFrom(home)) editor.removeItem(object, item);
  return [
    ...workshop.placeLines(holder, facts),
    ...workshop.copies(holder, ["namespace", "delete_all_versions"]),
    ...(field.name === secret.kind.field && !comment ? [] : [`field = ${quote(field.name ?? "")}${comment}`]),
  ];
}

/** An OpenSSH key is stored as one if it is read as one, since each new encoding is another text. */
function storedAttribute({ secret, home, trail }: Move, facts: Facts): string {
  if (home) return home.attribute;
  const isRead = [...trail.ephemeral].some(({ attributes }) => attributes.has(OPENSSH));
  return isRead && facts.instancesOf(secret.declaration).every(({ attributes }) => attributes[OPENSSH]) ? OPENSSH : "";
}

function twinBlock(move: Move, provider: string[]): string {
  const [address, repetition] = [newAddress(move), repetitionOf(move.secret.declaration)?.name];
  const counted = [`count = length(${address})`, `from = ${address}[count.index]`];
  const lines =
    repetition === "count"
      ? counted
      : repetition
        ? [`for_each = ${address}`, "from = each.value"]
        : [`from = ${address}`];
  return newBlock(header("ephemeral", move.secret.kind.type, move.label), [...provider, ...lines]);
}

export function rewriteGenerated(move: Move, placeIn: OwnPlace, facts: Facts, workshop: Workshop): void {
  const { secret, home, trail, wiring, label } = move;
  const { declaration: source, kind } = secret;
  const editor = workshop.editorOf(source);
  workshop.setHeader(source, "resource", kind.type, label);
  if (wiring) workshop.setProvider(source, kind.type, wiring.provider);
  for (const argument of source.attributes) {
    const name = argumentIn(kind, argument.name);
    if (name && name !== argument.name) workshop.rename(source, argument, name);
  }

  const form = kind.forms.get(storedAttribute(move, facts));
  const place = home
    ? settleIn(home, move, facts, workshop)
    : Object.entries(placeIn(source, [kind.folder, label])).map(([name, text]) => `${name} = ${text}`);
  workshop.prepend(source, [...place, ...(form ? [`${form[0]} = ${quote(form[1])}`] : [])]);
  // A change of a parameter is no replacement any more, so prevent_destroy alone would let it through.
  const guard = blocksOf(source, "lifecycle").flatMap((block) => attributeOf(block, "prevent_destroy") ?? []);
  workshop.append(
    source,
    guard
      .filter(({ value }) => textOf(source.file, value) !== "false")
      .map(({ value }) => `protected = ${editor.render(value)}`),
  );

  if (home) {
    const { holder } = home;
    workshop.append(source, derivedFields(holder, home.derived, workshop));
    workshop.waitFor(
      source,
      home.prerequisites.map((entry) => workshop.render(holder, entry)),
    );
  }

  const isTaken = (from: Declaration, head: Span) =>
    from === home?.holder && takenFrom(home).some((item) => contains(item, head));
  const isRemoved = (from: Declaration) => trail.removedOutputs.has(from);
  editor.addAfter(source, movedBlock(source.address, newAddress(move)));
  if ([...trail.ephemeral].some(({ from, head }) => !isTaken(from, head) && !isRemoved(from))) {
    editor.addAfter(source, twinBlock(move, wiring ? providerLines(kind.type, wiring.provider) : []));
  }
}
