// Decides for each secret whether it moves. One obstacle anywhere on its trail, and it stays wholly as it is.

import {
  callsAbove,
  type Declaration,
  ignoredIn,
  isResource,
  labelOf,
  lifecycleOf,
  providerOf,
  schemaNameOf,
  typeOf,
} from "./configuration.ts";
import { isEverUnset } from "./conversions.ts";
import type { Facts } from "./facts.ts";
import { attributeOf, contains } from "./hcl/syntax.ts";
import { type Home, homeOf } from "./homes.ts";
import { argumentIn, BCRYPT, OPENSSH } from "./kinds.ts";
import { ifLocked, type Obstacle, obstacle, type Reason, reasons } from "./obstacles.ts";
import { BESIDE, blocksBehind, isVaultBlock, vaultNameIn } from "./route.ts";
import { type Generated, isIssued, type Secret, secretsIn } from "./secrets.ts";
import { META } from "./served.ts";
import { type Trail, trailOf } from "./trail.ts";
import { versionsFor } from "./versions.ts";
import { type Wiring, wiringFor, wiringOf } from "./wiring.ts";

export interface Verdict {
  readonly secret: Secret;
  readonly trail: Trail;
  /** Where a generated value is in Vault already. Without one, it gets a name of its own. */
  readonly home: Home | undefined;
  /** Set if its new block is ours. */
  readonly wiring: Wiring | undefined;
  /** It moves if there is none. */
  readonly obstacles: readonly Obstacle[];
}

export const moves = ({ obstacles }: Verdict) => obstacles.length === 0;

/** What the source's own block says against a move. */
function faultsIn(secret: Secret, facts: Facts): Reason[] {
  const { declaration } = secret;
  const given = [...declaration.attributes.map(({ name }) => name), ...declaration.blocks.map(schemaNameOf)].filter(
    (name) => !META.includes(name),
  );
  if (secret.origin === "written") return [];
  if (lifecycleOf(declaration, "enabled")) return [reasons.switchable];
  if (secret.origin === "read") {
    const { type, takes, needs } = secret.twin;
    return [
      ...given
        .filter((name) => !takes.includes(name))
        .map((name) => reasons.lacksArgument(`The ephemeral ${type}`, name)),
      ...needs.filter((name) => !given.includes(name)).map((name) => reasons.needsArgument(type, name)),
    ];
  }
  const { kind } = secret;
  const ignored = ignoredIn(declaration);
  const isTaken = (name: string) =>
    argumentIn(kind, name) === name || (argumentIn(kind, name) && !given.includes(argumentIn(kind, name) ?? ""));
  const lacked = [
    ...given.filter((name) => !isTaken(name)),
    ...ignored.filter((name) => name !== "all" && argumentIn(kind, name) !== name),
  ];
  return [
    ...(facts.instancesOf(declaration).some(({ doomed }) => doomed) ? [reasons.doomed] : []),
    ...(ignored.includes("all") ? [reasons.ignoresAll] : []),
    ...lacked.map((name) => reasons.lacksArgument(kind.type, name)),
  ];
}

/** A value without a home goes to the Vault that it is copied to, or else to its module's default or only one. */
function wiringWithoutHome(
  { declaration: source }: Generated,
  { copies }: Trail,
  { route, configuration }: Facts,
): Wiring {
  const { module } = source;
  const name = vaultNameIn(module);
  const holder = copies.map(({ read }) => read.use.declaration).find((it) => it.module === module);
  if (holder) return wiringOf(route, holder);
  const blocks = configuration.declarations.filter((it) => isVaultBlock(it) && labelOf(it) !== "tls");
  const usesDefault = (it: Declaration) =>
    isResource(it) &&
    providerOf(it).name === vaultNameIn(it.module) &&
    blocksBehind(it.module, providerOf(it)).length === 0;
  const inherited = [module, ...callsAbove(module).map((call) => call.module)];
  const hasDefault =
    blocksBehind(module, { name, alias: undefined }).length > 0 ||
    blocks.length === 0 ||
    inherited.some((it) => [vaultNameIn(it), BESIDE].some((own) => it.byAddress.has(`provider.${own}`))) ||
    configuration.declarations.some(usesDefault);
  if (hasDefault) return wiringFor(route, source, undefined);
  const aliases = new Set(blocks.map(({ address }) => address.split(".")[2]));
  const isClear =
    aliases.size === 1 && blocks.every((block) => block.module === module && !attributeOf(block, "for_each"));
  const wiring = wiringFor(route, source, [...aliases][0]);
  return isClear ? wiring : { ...wiring, obstacles: [obstacle(source, source, reasons.whichVault)] };
}

function wiringOfSource(secret: Secret, home: Home | undefined, trail: Trail, facts: Facts): Wiring | undefined {
  if (home) return wiringOf(facts.route, home.holder);
  if (secret.origin === "generated") return wiringWithoutHome(secret, trail, facts);
  return secret.origin === "read" && secret.twin.isOurs ? wiringOf(facts.route, secret.declaration) : undefined;
}

/** The resources that keep a credential which expires, or which is revoked when the run ends. */
function stale({ origin, declaration }: Secret, { conversions, writeOnly }: Trail, facts: Facts): Obstacle[] {
  const keeping =
    origin === "read" && isIssued(declaration, facts) ? [...conversions.map(({ use }) => use), ...writeOnly] : [];
  return keeping.map((use) => obstacle(use.declaration, use.attribute, reasons.issued));
}

/** The KV secrets that would get another text for the same value: a hash that no derived field keeps, or a key's. */
function changedCopies({ copies }: Trail, home: Home | undefined, { graph }: Facts): Obstacle[] {
  const kept = home?.derived.map(({ item }) => item) ?? [];
  return copies.flatMap(({ read: { use, reference }, attribute }) => {
    if (attribute === OPENSSH && !home) return obstacle(use.declaration, use.attribute, reasons.reencoded);
    const carriers = graph
      .referencesIn(use.declaration, use.attribute)
      .filter(({ value }) => value.some((strand) => strand.reference === reference));
    const isKept =
      use.declaration === home?.holder && carriers.every(({ head }) => kept.some((item) => contains(item, head)));
    return attribute === BCRYPT && !isKept ? obstacle(use.declaration, use.attribute, reasons.rehashed) : [];
  });
}

/** Providers refuse a version without a value, so where an argument is null today, its version has to be so too. */
function strayVersions(trail: Trail, facts: Facts): Obstacle[] {
  const unnamed = { render: () => "", counterOf: () => ({ address: "it", attribute: "" }), companionOf: () => "" };
  const versionOf = versionsFor(facts.graph, trail, unnamed);
  return trail.conversions
    .filter(
      ({ use, version }) =>
        version && isEverUnset(use, facts) && versionOf(use.declaration, use.attribute.value).hidesNull,
    )
    .map(({ use }) => obstacle(use.declaration, use.attribute, reasons.sometimesNull(use.path.join("."))));
}

const isSigned = (it: Declaration) => it.keyword === "resource" && /^tls_.*cert/.test(typeOf(it));

export function decide(facts: Facts): Verdict[] {
  const secrets = secretsIn(facts);
  const sources = new Set(secrets.filter(({ origin }) => origin !== "written").map(({ declaration }) => declaration));
  const providers = facts.configuration.declarations.filter(({ keyword }) => keyword === "provider");
  const upstreamOf = (blocks: Declaration[]) => new Set(blocks.flatMap((block) => [...facts.dependencies(block)]));
  const [beforeProviders, beforeVault] = [upstreamOf(providers), upstreamOf(providers.filter(isVaultBlock))];
  const beforeSigning = upstreamOf(facts.configuration.declarations.filter(isSigned));

  function verdictOn(secret: Secret, movingData: ReadonlySet<Declaration>): Verdict {
    const { declaration: source } = secret;
    // What is ephemeral goes to write-only arguments, which can wait. But a provider cannot plan without its settings.
    // And the version of data that moves comes from data too, without which a certificate would be issued again.
    function isNeededEarly(it: Declaration): boolean {
      if (movingData.has(it)) return beforeProviders.has(it) || beforeSigning.has(it);
      return it.keyword === "ephemeral" ? beforeProviders.has(it) : it.keyword === "data";
    }
    const trail = trailOf(secret, facts, isNeededEarly);
    const isGenerated = secret.origin === "generated";
    const home = isGenerated ? homeOf(secret, trail, facts, sources) : undefined;
    const wiring = wiringOfSource(secret, home, trail, facts);
    const becomingOurs = [source, ...trail.conversions.flatMap(({ use, wiring }) => (wiring ? use.declaration : []))];
    const obstacles = [
      ...faultsIn(secret, facts).map((reason) => obstacle(source, source, reason)),
      ...trail.obstacles,
      ...strayVersions(trail, facts),
      ...stale(secret, trail, facts),
      ...changedCopies(trail, home, facts),
      ...(wiring?.obstacles ?? []),
      // Each call tells its module where its values go.
      ...(isGenerated && !home ? callsAbove(source.module).flatMap((call) => ifLocked(call)) : []),
      ...becomingOurs
        .filter((it) => beforeVault.has(it) && (it === source ? isGenerated : !typeOf(it).startsWith("vault_")))
        .map((it) => obstacle(it, it, reasons.neededForVault)),
    ];
    // Nothing else about a downloaded module is the user's to mend.
    return { secret, trail, home, wiring, obstacles: source.lock === "downloaded" ? ifLocked(source) : obstacles };
  }

  const of = (origin: Secret["origin"], movingData: ReadonlySet<Declaration>) =>
    secrets.filter((secret) => secret.origin === origin).map((secret) => verdictOn(secret, movingData));
  /** A data source that stays can hold another back, so those that stay are struck off until the rest all move. */
  function settle(movingData: ReadonlySet<Declaration>): { read: Verdict[]; movingData: ReadonlySet<Declaration> } {
    const read = of("read", movingData);
    const rest = new Set(read.filter(moves).map(({ secret }) => secret.declaration)).intersection(movingData);
    return rest.size < movingData.size ? settle(rest) : { read, movingData };
  }
  const { read, movingData } = settle(new Set([...sources].filter(({ keyword }) => keyword === "data")));
  const followed = [...of("generated", movingData), ...read];
  // A KV secret with one of those in it shares that one's fate.
  const reached = new Set(followed.flatMap(({ trail }) => [...trail.reached]));
  return [...followed, ...of("written", movingData).filter(({ secret }) => !reached.has(secret.declaration))];
}
