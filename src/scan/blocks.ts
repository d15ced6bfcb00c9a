// The resource, moved and removed blocks that take the keys and passwords out of a state.
import type { Attributes } from "../core/schema/attribute.ts";
import { concealed, type Scan } from "./findings.ts";
import { aligned, braces, comment, quote } from "./hcl.ts";
import { claim, fieldFinder, fieldsOf, type HeldField, type Holder, holdersOf, idOf, newPlace } from "./places.ts";
import { isRegular, type Literal, type Row, repeated } from "./repetition.ts";
import { familyOf, isOurs } from "./route.ts";
import { PRIVATE_STATE } from "./secrets.ts";
import { TARGETS, targetOf } from "./served.ts";
import { addressOf, blockOf, type Instance, resourceOf, type State } from "./state.ts";

/** Blocks, or only a comment, for one module. */
interface Section {
  readonly module: string;
  readonly text: string;
}

const isLiteral = (value: unknown): value is Literal => ["string", "number", "boolean"].includes(typeof value);

/** The arguments that a target has in common with its source. Older `random_*` states call `numeric` `number`. */
function parametersOf({ attributes: stored }: Instance, schema: Attributes): Record<string, Literal> {
  const attributes: Instance["attributes"] = { ...stored, numeric: stored.numeric ?? stored.number ?? null };
  const parameters = Object.entries(schema).filter(([, { presence }]) => presence !== "computed");
  return Object.fromEntries(
    parameters.map(([name, { default: usual }]) => [name, [attributes[name], usual].find(isLiteral) ?? null]),
  );
}

/** The name by which the configuration knows this provider, after taking the route that fits the state. */
function localName({ instances }: State, { route }: Scan): string {
  const kv = instances.filter((instance) => familyOf(instance) === "vault" && isOurs(instance));
  return route.name === "beside" || kv.some(({ provider }) => provider.endsWith("/tlsvault")) ? "tlsvault" : "vault";
}

function obstacleTo(instances: readonly Instance[]): string | undefined {
  if (instances.some(({ doomed }) => doomed)) return "it is tainted or deposed. Apply or untaint it, and scan again";
  return isRegular(instances) ? undefined : "some of its instances are missing. Apply, and scan again";
}

/** A resource that writes a whole secret would delete or overwrite the field, so Terraform must forget it. */
function removals(holders: readonly Holder[], taken: readonly HeldField[]): Section[] {
  const takenAt = Map.groupBy(taken, ({ place }) => idOf(place));
  const isTaken = ({ place }: Holder, field: unknown) => takenAt.get(idOf(place))?.some((held) => held.field === field);
  const writes = (holder: Holder) =>
    holder.instance.type === "vault_kv_secret_field"
      ? isTaken(holder, holder.instance.attributes.field)
      : takenAt.has(idOf(holder.place));
  const writers = holders.filter(({ instance }) => !instance.isData && !TARGETS.includes(instance.type));

  return [...Map.groupBy(writers, ({ instance }) => resourceOf(instance)).values()].flatMap((all) => {
    const writer = all.find(writes)?.instance;
    if (!writer) return [];
    const isEmptied = (holder: Holder) => {
      const fields = fieldsOf(holder.instance);
      return fields.length > 0 && fields.every(([field]) => isTaken(holder, field));
    };
    const rest = "Whatever else it wrote stays in Vault. To go on managing that, use vault_kv_secret_field.";
    const note = [`Delete the block of ${blockOf(writer)}.`, ...(all.every(isEmptied) ? [] : [rest])].join("\n");
    const block = braces("removed", `from = ${blockOf(writer)}\n${braces("lifecycle", "destroy = false")}`);
    return [{ module: writer.module, text: `${comment(note)}\n${block}` }];
  });
}

function sectionsFor(state: State, scan: Scan, mount: string): Section[] {
  const holders = holdersOf(state, mount);
  const fieldsHolding = fieldFinder(holders);
  const usedPlaces = new Set(holders.map(({ place }) => idOf(place)));
  const usedNames = new Set(state.instances.map(resourceOf));
  const ownName = localName(state, scan);
  const taken: HeldField[] = [];

  function move(instances: readonly Instance[]): Section[] {
    const [source] = instances;
    const target = source && !source.isData && targetOf(source.type);
    if (!target) return [];
    const { module } = source;
    const refuse = (reason: string) => [{ module, text: comment(`No blocks for ${blockOf(source)}: ${reason}.`) }];
    const obstacle = obstacleTo(instances);
    if (obstacle) return refuse(obstacle);

    // One block has one provider, and an alias may well be another server.
    const alias = instances.flatMap(fieldsHolding)[0]?.instance.alias;
    const held = instances.map((each) => fieldsHolding(each).find(({ instance }) => instance.alias === alias));
    const rows = instances.map((instance, index): Row => {
      const { place = newPlace(instance, mount, usedPlaces), field } = held[index] ?? {};
      const args = { ...parametersOf(instance, target.attributes), ...place, ...(field !== undefined && { field }) };
      return { key: instance.key, args };
    });
    const isUsual = (name: string) =>
      rows.every(({ args }) => args[name] === (target.attributes[name]?.default ?? null));
    const names = Object.keys(rows[0]?.args ?? {}).filter((name) => !isUsual(name));
    const found = held.filter((field) => field !== undefined);
    const fromState = [
      ...instances.map(addressOf).filter((address) => concealed(address, scan.isSecret) !== address),
      ...found.flatMap(({ place, field }) => [idOf(place), names.includes("field") ? field : ""]).filter(scan.isSecret),
    ];
    if (fromState.length > 0)
      return refuse("its for_each key or its place in Vault holds a secret. Write them by hand");
    for (const field of found) taken.push(field);

    const name = claim(source.name, usedNames, (name) => resourceOf({ ...source, type: target.name, name }));
    // The state has the root module's name for an alias, and not the one under which a child module gets it.
    const provider = alias && !module ? `${ownName}.${alias}` : ownName;
    const { head, args } = repeated(rows, names);
    const notes = [
      `Delete the block of ${blockOf(source)}.`,
      ...(source.attributes.keepers ? ["There are no keepers: change rotation to get a new value."] : []),
      ...(alias && module ? [`It must use the provider that the root module calls ${ownName}.${alias}.`] : []),
    ];
    const resource = braces(
      `resource ${quote(target.name)} ${quote(name)}`,
      provider === "vault" ? "" : `provider = ${provider}`,
      head,
      aligned(args),
    );
    const moved = braces("moved", `from = ${blockOf(source)}\nto   = ${target.name}.${name}`);
    return [{ module, text: `${comment(notes.join("\n"))}\n${resource}\n\n${moved}` }];
  }

  const sources = new Set(scan.secrets.map(({ instance }) => resourceOf(instance)));
  const resources = [...Map.groupBy(state.instances, resourceOf)].filter(([address]) => sources.has(address));
  return [...resources.flatMap(([, instances]) => move(instances)), ...removals(holders, taken)];
}

/** Whoever saves this output over an earlier one loses the blocks of what has moved since, and so the values. */
function keptNotice({ instances }: State): string {
  const kept = new Set(instances.filter(({ type }) => TARGETS.includes(type)).map(blockOf));
  if (kept.size === 0) return "";
  const heading = "Keep the blocks that you already have for these. Without its block, an apply destroys the value.";
  return comment([heading, ...[...kept].map((block) => `  ${block}`)].join("\n"));
}

/** `mount` is the KV version 2 mount for whatever is not in Vault yet. */
export function blocksFor(state: State, scan: Scan, mount: string): string {
  const { "": root = [], ...children } = Object.groupBy(sectionsFor(state, scan, mount), ({ module }) => module);
  const joined = (sections: Section[] = []) => sections.map(({ text }) => text).join("\n\n");
  const commented = Object.entries(children).map(([module, sections]) => {
    const heading =
      `For ${concealed(module, scan.isSecret)}, these blocks go into that module's own files.\n` +
      "If the module is used more than once, each use needs its own place in Vault: pass that in as a variable.";
    return comment(`${heading}\n\n${joined(sections)}`);
  });
  const blocks = [joined(root), ...commented].filter(Boolean).join("\n\n");
  const unfinished = scan.secrets.some(({ attribute }) => attribute === PRIVATE_STATE);
  const otherwise = unfinished ? "A move is unfinished. Apply again." : "This state has no key or password to move.";
  return [keptNotice(state), blocks || comment(otherwise)].filter(Boolean).join("\n\n");
}
