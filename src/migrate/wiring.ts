// What it takes for a block in some module to use this provider with the settings of the Vault provider that it had.
import {
  type Declaration,
  type Module,
  type ProviderName,
  providerOf,
  requirementsOf,
  sourceOf,
  spelt,
} from "./configuration.ts";
import { attributeOf, namesIn, textOf } from "./hcl/syntax.ts";
import { ifLocked, type Obstacle, obstacle, reasons } from "./obstacles.ts";
import { BESIDE, passedAs, type Route, vaultNameIn } from "./route.ts";
import { isOurSource, lackedBy, ourSettings } from "./served.ts";

export type Wire =
  /** Our source in `required_providers`, with the alias that the module is passed, if any. */
  | { readonly kind: "require"; readonly module: Module; readonly provider: ProviderName }
  /** A provider block of ours, with the settings of this one. */
  | { readonly kind: "copy"; readonly block: Declaration }
  /** An entry in the `providers` of a `module` block. */
  | { readonly kind: "pass"; readonly call: Declaration; readonly entry: string };

export interface Wiring {
  /** What the block's `provider` is to be. */
  readonly provider: ProviderName;
  readonly wires: readonly Wire[];
  readonly obstacles: readonly Obstacle[];
}

const ourNameIn = (route: Route, module: Module) => (route.name === "beside" ? BESIDE : vaultNameIn(module));

/** The server and the namespace that a provider block names, as they are spelt. */
const vaultOf = (block: Declaration | undefined) =>
  ["address", "namespace"]
    .map((name) => attributeOf(block, name)?.value)
    .map((value) => block && value && textOf(block.file, value))
    .join("\n");

/** `user` is the block that needs the provider, and `alias` is that of the Vault provider that it is to reach. */
export function wiringFor(route: Route, user: Declaration, alias: string | undefined): Wiring {
  const wires: Wire[] = [];
  const obstacles: Obstacle[] = [];
  const unclear = (at: Declaration) => obstacles.push(obstacle(at, at, reasons.providerUnclear));
  /** What is in a Vault already must not follow a block of ours that the user has pointed at another. */
  function diverges(at: Declaration): void {
    if (providerOf(user).name === vaultNameIn(user.module)) obstacles.push(obstacle(at, at, reasons.otherVault));
  }

  function require(module: Module, alias: string | undefined, needer: Declaration): void {
    const [name, required] = [ourNameIn(route, module), requirementsOf(module)];
    const isNamed = attributeOf(required?.block, name) !== undefined;
    const isOurs = isOurSource(sourceOf(module, name));
    if (isNamed && !isOurs && !route.replaced.includes(module)) unclear(needer);
    if (!isOurs || alias) obstacles.push(...ifLocked(required?.declaration ?? needer));
    wires.push({ kind: "require", module, provider: { name, alias } });
  }

  const visited = new Set<string>();
  function reach(module: Module, alias: string | undefined): void {
    if (visited.size === visited.add(`${alias} ${module.folder}`).size) return;
    const [theirs, ours] = [
      { name: vaultNameIn(module), alias },
      { name: ourNameIn(route, module), alias },
    ];
    const [block, ourBlock] = [theirs, ours].map((name) => module.byAddress.get(`provider.${spelt(name)}`));
    if (ourBlock && vaultOf(ourBlock) !== vaultOf(block)) diverges(ourBlock);
    if (ourBlock) return;
    if (block) {
      const lacked = lackedBy(ourSettings, block).filter((name) => name !== "version");
      obstacles.push(...ifLocked(block), ...lacked.map((name) => obstacle(block, block, reasons.lacksSetting(name))));
      require(module, undefined, block);
      wires.push({ kind: "copy", block });
      // A block without settings only stands for the one that the module is passed.
      if (block.blocks.length > 0 || block.attributes.some(({ name }) => name !== "alias")) return;
    } else if (alias && route.name === "beside") require(module, alias, user);

    for (const call of module.callers) {
      const passed = passedAs(call, ours) ?? passedAs(call, theirs);
      const [name, outer] = namesIn(passed?.value);
      const isPlain =
        passed?.value.kind !== "traversal" || passed.value.steps.every(({ kind }) => kind === "attribute");
      if (!isPlain || (passed && name !== vaultNameIn(call.module) && name !== BESIDE)) unclear(call);
      if (outer !== namesIn(passedAs(call, theirs)?.value)[1]) diverges(call);
      if (attributeOf(call, "providers") && !passedAs(call, ours)) {
        obstacles.push(...ifLocked(call));
        require(module, undefined, user);
        require(call.module, undefined, call);
        wires.push({
          kind: "pass",
          call,
          entry: `${spelt(ours)} = ${spelt({ name: ourNameIn(route, call.module), alias: outer })}`,
        });
      }
      reach(call.module, outer);
    }
  }

  require(user.module, undefined, user);
  reach(user.module, alias);
  return { provider: { name: ourNameIn(route, user.module), alias }, wires, obstacles };
}

/** For a block that is to become ours. One of another provider than Vault's has no Vault to keep. */
export function wiringOf(route: Route, user: Declaration): Wiring {
  const provider = providerOf(user);
  if (isOurSource(sourceOf(user.module, provider.name))) return { provider, wires: [], obstacles: [] };
  if (provider.name !== vaultNameIn(user.module)) return wiringFor(route, user, undefined);
  const given = attributeOf(user, "provider")?.value;
  const wiring = wiringFor(route, user, provider.alias);
  // OpenTofu's providers have instances, as in `vault.site[each.key]`.
  const hasKey = given?.kind === "traversal" && given.steps.some(({ kind }) => kind === "index");
  return hasKey ? { ...wiring, obstacles: [obstacle(user, given, reasons.providerUnclear)] } : wiring;
}
