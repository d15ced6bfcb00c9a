// The resource, moved and removed blocks that take the keys, passwords and random bytes out of a state.
import { concealed, type Scan } from "./findings.ts";
import { aligned, braces, comment, quote, type Section } from "./hcl.ts";
import { addressOf, blockOf, type Instance, resourceOf, type State } from "./instance.ts";
import { claim, fieldFinder, type HeldField, holdersOf, idOf, newPlace, providerOf } from "./places.ts";
import { removals } from "./removals.ts";
import { isLiteral, isRegular, type Literal, type Row, repeated } from "./repetition.ts";
import { isOurVault, requirement } from "./route.ts";
import { PRIVATE_STATE } from "./secrets.ts";
import { defaultsOf } from "./served.ts";
import { isTarget, type Target, targetOf } from "./targets.ts";

/** Older `random_*` states call `numeric` `number`, and an imported `random_string` has no `length`. */
function parametersOf({ attributes }: Instance, target: Target): Record<string, Literal | undefined> {
  const length = typeof attributes.result === "string" ? [...attributes.result].length : undefined;
  const fallbacks: Record<string, unknown> = { numeric: attributes.number, length };
  return Object.fromEntries(
    Object.entries(target.parameters).map(([name, old]) => [name, [attributes[old], fallbacks[old]].find(isLiteral)]),
  );
}

/** The name by which the configuration knows this provider, after taking the route that fits the state. */
function localName({ instances }: State, { route }: Scan): string {
  const isOneAddress = instances.some((instance) => isOurVault(instance) && instance.provider.endsWith("/tlsvault"));
  return route.name === "beside" || isOneAddress ? "tlsvault" : "vault";
}

function obstacleTo(instances: readonly Instance[]): string | undefined {
  if (instances.some(({ doomed }) => doomed)) return "it is tainted or deposed. Apply or untaint it, and scan again";
  return isRegular(instances) ? undefined : "some of its instances are missing. Apply, and scan again";
}

/** For each instance, those of its fields that have a trait which every instance in Vault has, if there is one. */
function agreeing(held: HeldField[][], traitOf: (field: HeldField) => unknown): HeldField[][] | undefined {
  const inVault = held.filter((fields) => fields.length > 0);
  if (inVault.length === 0) return held;
  const has = (trait: unknown) => (field: HeldField) => traitOf(field) === trait;
  const model = inVault[0]?.find((field) => inVault.every((fields) => fields.some(has(traitOf(field)))));
  return model && held.map((fields) => fields.filter(has(traitOf(model))));
}

/** One field for each instance that is in Vault, or undefined if no single provider block reaches them all. */
function chosenFields(held: HeldField[][]): (HeldField | undefined)[] | undefined {
  const reached = agreeing(held, ({ instance }) => instance.alias);
  // Some bytes read the same in base64 and in base64url, and the other instances may tell which was meant.
  const chosen = reached && (agreeing(reached, ({ form }) => form.encoding) ?? reached).map(([first]) => first);
  const needsKey = chosen?.some((field) => field?.instance.providerKey !== undefined);
  return needsKey && chosen?.includes(undefined) ? undefined : chosen;
}

function sectionsFor(state: State, scan: Scan, mount: string): Section[] {
  const holders = holdersOf(state, mount);
  const fieldsHolding = fieldFinder(holders);
  const usedPlaces = new Set(holders.map(({ place }) => idOf(place)));
  const usedNames = new Set(state.instances.map(resourceOf));
  const ownName = localName(state, scan);
  const withSource = new Set(state.instances.filter(isOurVault).map(({ module }) => module));
  const taken: HeldField[] = [];

  /** The first block of a module that does not use us yet says what `init` must be told. */
  function sourceNotice(module: string): Section[] {
    if (withSource.has(module)) return [];
    withSource.add(module);
    const text = `These blocks need this in required_providers, or init looks for hashicorp/${ownName}:`;
    return [{ module, text: comment(`${text}\n  ${requirement(ownName)}`) }];
  }

  function move(instances: readonly Instance[]): Section[] {
    const [source] = instances;
    const target = source && !source.isData && targetOf(source.type);
    if (!target) return [];
    const { module } = source;
    const refuse = (reason: string) => [{ module, text: comment(`No blocks for ${blockOf(source)}: ${reason}.`) }];
    const obstacle = obstacleTo(instances);
    if (obstacle) return refuse(obstacle);
    const held = chosenFields(instances.map(fieldsHolding));
    if (!held) return refuse("no one provider block reaches all of its instances in Vault. Write them by hand");

    const usual: Row["args"] = { ...defaultsOf(target.type), field: target.field, format: "pem" };
    const rows = instances.map((instance, index): Row => {
      const { place = newPlace(instance, mount, usedPlaces), field, form, instance: holder } = held[index] ?? {};
      const given = {
        ...place,
        field,
        ...parametersOf(instance, target),
        format: form?.format,
        encoding: form?.encoding,
      };
      const all = Object.entries({ ...given, provider_key: module ? undefined : holder?.providerKey });
      return {
        key: instance.key,
        args: Object.fromEntries(all.map(([name, value]) => [name, value ?? usual[name] ?? null])),
      };
    });
    const isUsual = (name: string) => rows.every(({ args }) => args[name] === (usual[name] ?? null));
    const names = Object.keys(rows[0]?.args ?? {}).filter((name) => !isUsual(name));
    const found = held.filter((field) => field !== undefined);
    const fromState = [
      ...instances.map(addressOf).filter((address) => concealed(address, scan.isSecret) !== address),
      ...found
        .flatMap(({ place, field, instance }) => [
          idOf(place),
          names.includes("field") ? field : "",
          instance.providerKey ?? "",
        ])
        .filter(scan.isSecret),
    ];
    if (fromState.length > 0)
      return refuse("its for_each key or its place in Vault holds a secret. Write them by hand");
    for (const field of found) taken.push(field);

    const name = claim(source.name, usedNames, (name) => resourceOf({ ...source, type: target.type, name }));
    const { head, args } = repeated(rows, names);
    const [, key] = args.find(([name]) => name === "provider_key") ?? [];
    const holder = found[0]?.instance;
    // The state has the root module's name for an alias, and not the one under which a child module gets it.
    const provider = holder?.alias && !module ? `${ownName}.${holder.alias}${key ? `[${key}]` : ""}` : ownName;
    const inRoot = new Set(found.map(({ instance }) => `${ownName}${providerOf(instance)}`));
    const notes = [
      `Delete the block of ${blockOf(source)}.`,
      ...(source.attributes.keepers
        ? ["Copy its keepers to this block, if they are to go on rotating the value."]
        : []),
      ...(source.attributes.prefix ? ["Its prefix is not stored. Add that wherever the value is used."] : []),
      ...(holder?.alias && module
        ? [`It must use the provider that the root module calls ${[...inRoot].join(" or ")}.`]
        : []),
    ];
    const resource = braces(
      `resource ${quote(target.type)} ${quote(name)}`,
      provider === "vault" ? "" : `provider = ${provider}`,
      head,
      aligned(args.filter(([name]) => name !== "provider_key")),
    );
    const moved = braces("moved", `from = ${blockOf(source)}\nto   = ${target.type}.${name}`);
    return [...sourceNotice(module), { module, text: `${comment(notes.join("\n"))}\n${resource}\n\n${moved}` }];
  }

  const sources = new Set(scan.secrets.map(({ instance }) => resourceOf(instance)));
  const resources = [...Map.groupBy(state.instances, resourceOf)].filter(([address]) => sources.has(address));
  const moves = resources.flatMap(([, instances]) => move(instances));
  return [...moves, ...removals(holders, taken, (address) => concealed(address, scan.isSecret))];
}

/** Whoever saves this output over an earlier one loses the blocks of what has moved since, and so the values. */
function keptNotice({ instances }: State): string {
  const kept = new Set(instances.filter(({ type }) => isTarget(type)).map(blockOf));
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
