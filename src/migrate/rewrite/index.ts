// Carries out the verdicts, as edits by position.
import { quote } from "../../scan/index.ts";
import { type Declaration, labelOf } from "../configuration.ts";
import type { Conversion } from "../conversions.ts";
import { moves, type Verdict } from "../decide.ts";
import type { Facts } from "../facts.ts";
import type { Change } from "../hcl/editor.ts";
import type { TreeParser } from "../hcl/tree.ts";
import type { Counter } from "../versions.ts";
import { type Fetch, rewriteFetched, watch } from "./fetched.ts";
import { type Move, newAddress, rewriteGenerated } from "./generated.ts";
import { ownPlaces, passPlacesDown, shownName } from "./names.ts";
import { wire } from "./providers.ts";
import { rewriteUses } from "./uses.ts";
import { movedBlock, Workshop } from "./workshop.ts";

export interface Rewrite {
  readonly changes: readonly Change[];
  /** Where each source that moves is to be, in the words of the report. */
  readonly destinations: ReadonlyMap<Declaration, string>;
  /** The data sources that a version depends on, each with what shows its changes, if anything does. */
  readonly watched: ReadonlyMap<Declaration, Counter | undefined>;
  /** The arguments whose values are put together from several parts. */
  readonly composed: readonly Conversion[];
}

function destinationOf(move: Move, facts: Facts): string {
  const { secret, home, label } = move;
  if (home) return `${newAddress(move)}, still in the field ${quote(home.field.name ?? "")} of ${home.holder.address}`;
  return `${newAddress(move)}, at ${shownName(secret.declaration, [secret.kind.folder, label], facts)}`;
}

export function rewrite(verdicts: readonly Verdict[], facts: Facts, parse: TreeParser): Rewrite {
  const workshop = new Workshop();
  const moving = verdicts.filter(moves);
  const gathered = <T>(part: (verdict: Verdict) => Iterable<T>) => new Set(moving.flatMap((it) => [...part(it)]));
  const ephemeral = gathered(({ trail }) => trail.ephemeral);
  const boundaries = gathered(({ trail }) => trail.boundaries);
  const conversions = [
    ...new Map([...gathered(({ trail }) => trail.conversions)].map((it) => [it.use.attribute, it])).values(),
  ];

  /** Gives a declaration a free label under its new type, and renames every mention. */
  function readdress(declaration: Declaration, type: string): string {
    const prefix = declaration.keyword === "data" ? `ephemeral.${type}` : type;
    const label = workshop.freeLabel(declaration.module, prefix, labelOf(declaration));
    for (const reference of facts.graph.referencesTo(declaration)) {
      const { from, head, impliedKey } = reference;
      const address = `${ephemeral.has(reference) ? `ephemeral.${type}` : prefix}.${label}`;
      if (impliedKey === undefined) workshop.editorOf(from).replace(head, address);
      else if (impliedKey && ephemeral.has(reference))
        workshop.editorOf(from).replace(head, `${address}[${impliedKey}]`);
    }
    return label;
  }

  // Every reference is renamed first, since the later steps copy expressions.
  const [generated, fetched] = [new Map<Declaration, Move>(), new Map<Declaration, Fetch>()];
  for (const { secret, ...verdict } of moving) {
    const { declaration: source } = secret;
    if (secret.origin === "generated")
      generated.set(source, { ...verdict, secret, label: readdress(source, secret.kind.type) });
    if (secret.origin === "read")
      fetched.set(source, { ...verdict, secret, label: readdress(source, secret.twin.type) });
  }
  const retyped = conversions.flatMap(({ use: { declaration }, retyping }) =>
    retyping ? { declaration, type: retyping.type, label: readdress(declaration, retyping.type) } : [],
  );

  const watched = new Map<Declaration, Counter | undefined>();
  function counterOf(source: Declaration): Counter | undefined {
    const [move, fetch] = [generated.get(source), fetched.get(source)];
    if (fetch && !watched.has(source)) watched.set(source, watch(fetch, facts, workshop));
    return move ? { address: newAddress(move), attribute: move.secret.kind.counter } : watched.get(source);
  }
  const composed = rewriteUses(conversions, { ephemeral, boundaries }, counterOf, facts.graph, workshop);

  const byHolder = Map.groupBy(generated.values(), ({ home }) => home?.holder);
  const homeless = byHolder.get(undefined)?.map(({ secret }) => secret.declaration) ?? [];
  const placeIn = ownPlaces(homeless, facts);
  for (const move of generated.values()) rewriteGenerated(move, placeIn, facts, workshop);
  passPlacesDown(homeless, placeIn, workshop);
  // A secret's own write leaves only the fields that have owners, so those must come first.
  for (const [holder, lodgers] of byHolder) if (holder) workshop.waitFor(holder, lodgers.map(newAddress));
  for (const fetch of fetched.values()) rewriteFetched(fetch, facts, workshop);
  for (const { declaration, type, label } of retyped) {
    workshop.setHeader(declaration, "resource", type, label);
    workshop.splitPath(declaration, facts);
    workshop.editorOf(declaration).addAfter(declaration, movedBlock(declaration.address, `${type}.${label}`));
  }
  for (const output of gathered(({ trail }) => trail.removedOutputs)) workshop.editorOf(output).removeBlock(output);
  wire(
    [...moving, ...conversions].flatMap(({ wiring }) => wiring?.wires ?? []),
    facts.route,
    workshop,
  );

  const changes = [...workshop.editors.values()]
    .map((editor) => editor.result(parse))
    .filter(({ file, text }) => text !== file.text)
    .sort((a, b) => (a.file.path < b.file.path ? -1 : 1));
  const destinations = new Map([
    ...[...generated].map(([source, move]) => [source, destinationOf(move, facts)] as const),
    ...[...fetched].map(([source, { secret, label }]) => [source, `ephemeral.${secret.twin.type}.${label}`] as const),
  ]);
  return { changes, destinations, watched, composed };
}
