// Several configurations often call one module. A run in one of them rewrites the module, and leaves the calls of the
// others behind. There the state no longer matches any block, so without this check all would seem to be done.
import { Failure } from "../common/failure.ts";
import { isOurs } from "../scan/index.ts";
import { type Declaration, labelOf, type Module, positionOf, providerOf, sourceOf, typeOf } from "./configuration.ts";
import type { Facts } from "./facts.ts";
import { attributeOf, constantText, membersOf } from "./hcl/syntax.ts";
import { MOUNT, PREFIX } from "./rewrite/names.ts";
import { companionDescription } from "./rewrite/uses.ts";
import { isVaultBlock } from "./route.ts";
import { isOurSource } from "./served.ts";

/** The variables that a rewrite has added to a module, and that a call of it has to set but does not. */
function unsetBy(call: Declaration, { declarations }: Module): string[] {
  const companions = call.attributes.map(({ name }) => companionDescription(name));
  const isNeeded = (variable: Declaration) =>
    [MOUNT, PREFIX].includes(labelOf(variable))
      ? !attributeOf(variable, "default")
      : companions.includes(constantText(attributeOf(variable, "description")?.value) ?? "");
  return declarations
    .filter((it) => it.keyword === "variable" && !attributeOf(call, labelOf(it)) && isNeeded(it))
    .map(labelOf);
}

/** Whether a module's secrets are about to come to this provider, which would not get hashicorp/vault's settings. */
function losesSettings(module: Module, blocks: readonly Declaration[], { instancesOf }: Facts): boolean {
  const isArriving = (it: Declaration) =>
    it.keyword === "resource" &&
    !it.lock &&
    typeOf(it).startsWith("vault_") &&
    isOurSource(sourceOf(module, providerOf(it).name)) &&
    !instancesOf(it).some(isOurs);
  return (
    blocks.some((block) => membersOf(block).length > 0) &&
    !blocks.some((block) => isOurSource(sourceOf(block.module, labelOf(block)))) &&
    module.declarations.some(isArriving)
  );
}

export function checkSharedModules(facts: Facts): void {
  const { modules, declarations } = facts.configuration;
  const blocks = declarations.filter(isVaultBlock);
  const gaps = modules.flatMap((module) => {
    const settings = losesSettings(module, blocks, facts) ? ["a provider block of ours"] : [];
    return module.callers.flatMap((call) => {
      const lacked = call.lock ? [] : [...unsetBy(call, module), ...settings];
      return lacked.length > 0 ? `${call.address} (${positionOf(call, call)}) lacks ${lacked.join(", ")}` : [];
    });
  });
  if (gaps.length > 0) {
    throw new Failure(
      "A module has been migrated, but not its call",
      `${gaps.join("; ")}. Copy what the module's other configuration got, with a prefix of this one's own, and run ` +
        "migrate again. Do not apply before that.",
    );
  }
}
