// How this provider comes into a configuration: in the place of hashicorp/vault, or beside it. Either way it has one
// address, which the tls_* resources that change use too, since Terraform starts a process for each address.
import {
  type Configuration,
  type Declaration,
  isResource,
  labelOf,
  type Module,
  type ProviderName,
  providerOf,
  requirementsOf,
  sourceOf,
  spelt,
  typeOf,
} from "./configuration.ts";
import { attributeOf, blocksOf, itemsOf, namesIn } from "./hcl/syntax.ts";
import { isOfficial, isOurSource, lackedBy, OUR_ORIGIN, ourSettings, servedAs } from "./served.ts";

export interface Route {
  readonly name: "replace" | "beside";
  readonly source: string;
  /** The modules in which hashicorp/vault gives way. They must all do so, or they would lose their provider blocks. */
  readonly replaced: readonly Module[];
}

export const BESIDE = "tlsvault";

const isVault = (source: string) => isOfficial(source, "vault") || source === `${OUR_ORIGIN}/vault`;

const declaredIn = (module: Module) => requirementsOf(module)?.block.attributes.map(({ name }) => name) ?? [];

/** What a module calls the Vault provider that it has today. */
export const vaultNameIn = (module: Module) =>
  declaredIn(module).find((name) => isVault(sourceOf(module, name))) ?? "vault";

export const isVaultBlock = (block: Declaration) =>
  block.keyword === "provider" &&
  (labelOf(block) === vaultNameIn(block.module) || isOurSource(sourceOf(block.module, labelOf(block))));

/** What a `module` block passes under a name that the module uses. */
export const passedAs = (call: Declaration, wanted: ProviderName) =>
  itemsOf(attributeOf(call, "providers")?.value).find(({ key }) => namesIn(key).join(".") === spelt(wanted));

/** The provider blocks behind a name in a module, over all of its calls. */
export function blocksBehind(module: Module, wanted: ProviderName): Declaration[] {
  const own = module.byAddress.get(`provider.${spelt(wanted)}`);
  const inherited = module.callers.flatMap((call) => {
    const [name = wanted.name, alias] = namesIn(passedAs(call, wanted)?.value);
    return blocksBehind(call.module, { name, alias });
  });
  return own ? [own, ...inherited] : [...new Set(inherited)];
}

function usersIn(module: Module): Declaration[] {
  const name = vaultNameIn(module);
  return module.declarations.filter((it) => {
    if (it.keyword === "provider") return labelOf(it) === name;
    if (isResource(it)) return providerOf(it).name === name;
    if (it.keyword === "check") return blocksOf(it, "data").some((data) => providerOf(data).name === name);
    return (
      it.keyword === "module" &&
      itemsOf(attributeOf(it, "providers")?.value).some(({ value }) => namesIn(value)[0] === name)
    );
  });
}

function canGiveWay(module: Module): boolean {
  const isServed = (user: Declaration) => {
    const schema = user.keyword === "provider" ? ourSettings : servedAs(user.keyword, typeOf(user));
    return user.keyword === "module" || (schema && lackedBy(schema, user).length === 0);
  };
  const edited = [
    requirementsOf(module)?.declaration ?? module.declarations.find(({ lock }) => !lock) ?? module.declarations[0],
    ...usersIn(module),
  ];
  return (
    isOfficial(sourceOf(module, vaultNameIn(module)), "vault") &&
    usersIn(module).every(isServed) &&
    !edited.some((it) => it?.lock)
  );
}

/** Both sides of an entry in `providers` must mean one address, even if the module only hands the provider on. */
const isPassedVault = (module: Module) =>
  module.callers.some((call) => passedAs(call, { name: vaultNameIn(module), alias: undefined }));

export function routeOf({ modules }: Configuration): Route {
  const withVault = modules.filter(
    (module) => declaredIn(module).includes(vaultNameIn(module)) || usersIn(module).length > 0 || isPassedVault(module),
  );
  const isBeside = modules.some((module) => isOurSource(sourceOf(module, BESIDE)));
  // A module inherits a provider block only under the same address, so one that is in use already is kept.
  const inUse = withVault.map((module) => sourceOf(module, vaultNameIn(module))).find(isOurSource);
  const replace = { name: "replace", source: inUse ?? `${OUR_ORIGIN}/vault` } as const;
  if (!isBeside && withVault.every((module) => isOurSource(sourceOf(module, vaultNameIn(module)))))
    return { ...replace, replaced: [] };
  if (!isBeside && withVault.every(canGiveWay)) return { ...replace, replaced: withVault };
  return { name: "beside", source: `${OUR_ORIGIN}/${BESIDE}`, replaced: [] };
}
