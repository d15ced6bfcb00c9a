// Carries out the verdicts, as edits by position.
import { quote } from "../../scan/index.ts";
import { type Declaration, labelOf, typeOf } from "../configuration.ts";
import { type Conversion, placeOf } from "../conversions.ts";
import { moves, type Verdict } from "../decide.ts";
import type { Facts } from "../facts.ts";
import type { Change } from "../folders.ts";
import { attributeOf, type Span, unwrapped } from "../hcl/syntax.ts";
import type { TreeParser } from "../hcl/tree.ts";
import { inputsOf, type Naming, versionsFor } from "../versions.ts";
import { type Move, newAddress, rewriteGenerated } from "./generated.ts";
import { namesFor, shownName } from "./names.ts";
import { wire } from "./providers.ts";
import { header, movedBlock, newBlock, providerLines, Workshop } from "./workshop.ts";

export interface Rewrite {
  readonly changes: readonly Change[];
  /** Where each source that moves is to be, in the words of the report. */
  readonly destinations: ReadonlyMap<Declaration, string>;
  /** The data sources whose changes a version now follows through Vault's metadata, or cannot follow. */
  readonly watched: ReadonlyMap<Declaration, boolean>;
  /** The arguments whose versions are computed from more than counters. */
  readonly digested: readonly Conversion[];
}

const METADATA = "vault_kv_secret_metadata_v2";

export function rewrite(verdicts: readonly Verdict[], facts: Facts, parse: TreeParser): Rewrite {
  const { graph } = facts;
  const workshop = new Workshop();
  const moving = verdicts.filter(moves);
  const gathered = <T>(part: (verdict: Verdict) => Iterable<T>) => new Set(moving.flatMap((it) => [...part(it)]));
  const ephemeral = gathered(({ trail }) => trail.ephemeral);
  const boundaries = gathered(({ trail }) => trail.boundaries);
  const conversions = [
    ...new Map([...gathered(({ trail }) => trail.conversions)].map((it) => [it.use.attribute, it])).values(),
  ];
  const destinations = new Map<Declaration, string>();

  /** Gives a declaration a free label under its new type, and renames every mention. */
  function readdress(declaration: Declaration, type: string, keyword = "resource"): string {
    const prefix = keyword === "resource" ? type : `${keyword}.${type}`;
    const label = workshop.freeLabel(declaration.module, prefix, labelOf(declaration));
    for (const reference of graph.referencesTo(declaration)) {
      const { from, head, impliedKey } = reference;
      const address = ephemeral.has(reference) ? `ephemeral.${type}.${label}` : `${prefix}.${label}`;
      if (impliedKey === undefined) workshop.editorOf(from).replace(head, address);
      else if (impliedKey && ephemeral.has(reference))
        workshop.editorOf(from).replace(head, `${address}[${impliedKey}]`);
    }
    return label;
  }

  // Every reference is renamed first, since the later steps copy expressions.
  const generated = moving.flatMap(({ secret, ...verdict }): Move[] =>
    secret.origin === "generated"
      ? [{ ...verdict, secret, label: readdress(secret.declaration, secret.kind.type) }]
      : [],
  );
  const read = moving
    .filter(({ secret }) => secret.origin === "read")
    .map(({ secret: { declaration }, wiring }) => ({
      declaration,
      wiring,
      label: readdress(declaration, typeOf(declaration), "ephemeral"),
    }));
  const retyped = conversions.flatMap(({ use: { declaration }, retyping }) =>
    retyping ? { declaration, type: retyping.type, label: readdress(declaration, retyping.type) } : [],
  );

  const counters = new Map<Declaration, ReturnType<Naming["counterOf"]>>(
    generated.map((move) => [
      move.secret.declaration,
      { address: newAddress(move), attribute: move.secret.kind.counter },
    ]),
  );
  const watched = new Map<Declaration, boolean>();
  /** A KV secret that is only read has a counter too, in its metadata. */
  function watch(source: Declaration): ReturnType<Naming["counterOf"]> {
    const wiring = read.find(({ declaration }) => declaration === source)?.wiring;
    const isWatchable = wiring && typeOf(source) === "vault_kv_secret_v2" && !attributeOf(source, "version");
    watched.set(source, Boolean(isWatchable));
    if (!isWatchable) return undefined;
    const label = workshop.freeLabel(source.module, `data.${METADATA}`, labelOf(source));
    const copied = workshop.copies(source, ["count", "for_each", "namespace", "mount", "name", "depends_on"]);
    workshop
      .editorOf(source)
      .addAfter(
        source,
        newBlock(header("data", METADATA, label), [...providerLines(METADATA, wiring.provider), ...copied]),
      );
    return { address: `data.${METADATA}.${label}`, attribute: "current_version" };
  }

  const companions = new Map<Declaration, string>();
  const versionOf = versionsFor(
    graph,
    { ephemeral, boundaries },
    {
      render: workshop.render,
      counterOf: (source) => (counters.has(source) ? counters : counters.set(source, watch(source))).get(source),
      companionOf(boundary) {
        const prefix = boundary.keyword === "output" ? "output" : "var";
        const name =
          companions.get(boundary) ?? workshop.freeLabel(boundary.module, prefix, `${labelOf(boundary)}_version`);
        companions.set(boundary, name);
        return name;
      },
    },
  );

  const digested: Conversion[] = [];
  for (const conversion of conversions) {
    const { use, twin, version, wiring, retyping } = conversion;
    const { declaration, block, attribute } = use;
    const text = version ? versionOf(declaration, attribute.value).text : "true";
    if (text.includes("sha256(")) digested.push(conversion);
    if (wiring) workshop.setProvider(declaration, retyping?.type ?? typeOf(declaration), wiring.provider);
    workshop.rename(declaration, attribute, twin);
    workshop.editorOf(declaration).addLines(block, attribute, `${version ?? "track_value"} = ${text}`);
  }

  // Writing one companion's version may call for another.
  for (const [boundary, name] of companions) {
    const description = `description = ${quote(`Changes whenever ${labelOf(boundary)} does.`)}`;
    const add = (...lines: string[]) =>
      workshop.editorOf(boundary).addAfter(boundary, newBlock(header(boundary.keyword, name), [description, ...lines]));
    for (const { declaration, attribute } of inputsOf(boundary)) {
      const { text } = versionOf(declaration, attribute.value);
      if (declaration === boundary) add(`value = ${text}`);
      else workshop.editorOf(declaration).addLines(declaration, attribute, `${name} = ${text}`);
    }
    const usual = attributeOf(boundary, "default")?.value;
    if (boundary.keyword === "variable")
      add("type = number", ...(usual ? [`default = ${unwrapped(usual).kind === "null" ? "null" : 1}`] : []));
  }
  for (const boundary of boundaries) {
    const flag = attributeOf(boundary, "ephemeral");
    if (flag) workshop.editorOf(boundary).replace(flag.value, "true");
    else workshop.append(boundary, ["ephemeral = true"]);
  }

  const placeIn = namesFor(
    generated.filter(({ home }) => !home).map(({ secret }) => secret.declaration),
    facts,
    workshop,
  );
  for (const move of generated) {
    const {
      secret: { declaration: source, kind },
      home,
      label,
    } = move;
    const ownPlace = () =>
      Object.entries(placeIn(source, [kind.folder, label])).map(([name, text]) => `${name} = ${text}`);
    rewriteGenerated(move, ownPlace, facts, workshop);
    const where = home
      ? `still in the field ${quote(home.field.name ?? "")} of ${home.holder.address}`
      : `at ${shownName(source, [kind.folder, label], facts)}`;
    destinations.set(source, `${newAddress(move)}, ${where}`);
  }
  // A secret's own write leaves only the fields that have owners, so those must come first.
  for (const [holder, lodgers] of Map.groupBy(generated, ({ home }) => home?.holder)) {
    if (holder) workshop.waitFor(holder, lodgers.map(newAddress));
  }

  for (const { declaration, wiring, label } of read) {
    workshop.setHeader(declaration, "ephemeral", typeOf(declaration), label);
    if (wiring) workshop.setProvider(declaration, typeOf(declaration), wiring.provider);
    destinations.set(declaration, `ephemeral.${typeOf(declaration)}.${label}`);
  }
  for (const { declaration, type, label } of retyped) {
    const editor = workshop.editorOf(declaration);
    const [path, place] = [attributeOf(declaration, "path"), placeOf(declaration, facts)];
    const render = (span: Span) => editor.render(span);
    if (path && place) {
      editor.addLines(declaration, path, `name = ${place.name(render)}`);
      editor.replace(path, `mount = ${place.mount(render)}`);
    }
    workshop.setHeader(declaration, "resource", type, label);
    editor.addAfter(declaration, movedBlock(declaration.address, `${type}.${label}`));
  }
  for (const output of gathered(({ trail }) => trail.removedOutputs)) workshop.editorOf(output).removeBlock(output);
  wire(
    [...moving, ...conversions].flatMap(({ wiring }) => wiring?.wires ?? []),
    facts.route,
    workshop,
  );

  const changes = [...workshop.editors].map(([file, editor]) => ({ file, text: editor.result(parse) }));
  return {
    changes: changes
      .filter(({ file, text }) => text !== file.text)
      .sort((a, b) => (a.file.path < b.file.path ? -1 : 1)),
    destinations,
    watched,
    digested,
  };
}
