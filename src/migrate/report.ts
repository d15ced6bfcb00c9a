// Tells a person what moves, what stays and why, and what to do next. It has no key or value from the state in it.
import type { Finding } from "../scan/index.ts";
import { type Declaration, fullAddress, positionOf } from "./configuration.ts";
import { moves, type Verdict } from "./decide.ts";
import { type Facts, withoutKeys } from "./facts.ts";
import type { Use } from "./graph.ts";
import { attributeOf } from "./hcl/syntax.ts";
import { BCRYPT, OPENSSH } from "./kinds.ts";
import type { Rewrite } from "./rewrite/index.ts";
import { isVaultBlock } from "./route.ts";
import { isKvSecret } from "./secrets.ts";

export interface Outcome extends Rewrite {
  readonly verdicts: readonly Verdict[];
  readonly leftovers: readonly Finding[];
  readonly unapplied: readonly Declaration[];
  readonly isWritten: boolean;
  /** How the user types the CLI, with the configuration's folder if that is another. */
  readonly cli: string;
}

const distinct = (lines: readonly string[]) => [...new Set(lines)];
const section = (title: string, lines: readonly string[]) =>
  lines.length > 0 ? [[title, ...lines.map((line) => `  ${line}`)].join("\n")] : [];
const named = (declaration: Declaration) => `${fullAddress(declaration)} (${positionOf(declaration, declaration)})`;
const namedUse = ({ declaration, path, attribute }: Use) =>
  `${fullAddress(declaration)}.${path.join(".")} (${positionOf(declaration, attribute)})`;

function moved({ secret: { declaration }, trail }: Verdict, { destinations }: Outcome): string[] {
  return [
    fullAddress(declaration),
    ...[destinations.get(declaration) ?? []].flat().map((destination) => `  -> ${destination}`),
    ...trail.conversions.map(({ use, twin }) => `  ${fullAddress(use.declaration)} gets ${twin}`),
    ...[...trail.removedOutputs].map((output) => `  ${output.address} is removed`),
  ];
}

function held({ secret: { declaration }, obstacles }: Verdict): string[] {
  const uses = distinct(
    obstacles.map(({ address, position, why, remedy }) => `  ${address} (${position}): ${why}\n      -> ${remedy}`),
  );
  return [named(declaration), ...uses];
}

function unclaimed({ leftovers }: Outcome, facts: Facts): string[] {
  return [...Map.groupBy(leftovers, ({ address }) => withoutKeys(address))].flatMap(([address, findings]) => {
    const declaration = facts.declarationOf(address);
    const attributes = distinct(findings.map(({ attribute }) => attribute)).join(", ");
    const position = declaration ? ` (${positionOf(declaration, declaration)})` : "";
    return [`${address}${position}: ${attributes}`, ...distinct(findings.map(({ advice }) => `    -> ${advice}`))];
  });
}

/** The attributes that a use is sent as another text for the same value. */
function respelt({ secret, trail, home }: Verdict): string[] {
  const isRead = (name: string) => [...trail.ephemeral].some(({ attributes }) => attributes.has(name));
  const isSent = secret.origin === "generated" && trail.conversions.some(({ use }) => !isKvSecret(use.declaration));
  return [OPENSSH, BCRYPT]
    .filter((name) => isSent && isRead(name) && home?.attribute !== name)
    .map((name) => `${fullAddress(secret.declaration)}.${name} becomes another text for the same value.`);
}

/** What works differently afterwards. */
function cautions(
  { verdicts, watched, composed, changes, unapplied, isWritten }: Outcome,
  { route, configuration, mount, folder }: Facts,
): string[] {
  const trails = verdicts.filter(moves).map(({ trail }) => trail);
  const hasKv = trails.some(({ conversions }) => conversions.some(({ use }) => isKvSecret(use.declaration)));
  const isUnaddressed = verdicts.some((it) => moves(it) && it.wiring) && !configuration.declarations.some(isVaultBlock);
  const isWired = verdicts
    .filter(moves)
    .some((it) => [it, ...it.trail.conversions].some(({ wiring }) => wiring?.wires.length));
  const hasNewNames = verdicts.some((it) => moves(it) && it.secret.origin === "generated" && !it.home);
  const outside = distinct(changes.map(({ file }) => file.path).filter((path) => path.startsWith("../")));
  return distinct([
    ...(isWired && route.replaced.length > 0 ? ["This provider takes the place of hashicorp/vault."] : []),
    ...(isUnaddressed ? ["No provider block names a Vault, so set VAULT_ADDR and VAULT_TOKEN."] : []),
    ...(hasNewNames
      ? [
          `Every workspace uses ${mount}/${folder}/<workspace>. If one needs its own mount, or another state would have the same names, edit them before the apply.`,
        ]
      : []),
    ...verdicts.filter(moves).flatMap(respelt),
    ...unapplied.map(
      (it) =>
        `${named(it)} is not in this state, so it is left, and an apply that makes it stores it. Run migrate in a workspace that has it, or make it a generated value by hand.`,
    ),
    ...(hasKv
      ? [
          "The apply writes each KV secret that gets data_json_wo. If someone changed one by hand, put that into the configuration first.",
        ]
      : []),
    ...[...watched].map(([source, isFollowed]) =>
      isFollowed
        ? `A version follows ${fullAddress(source)} through its metadata, which the token must be able to read.`
        : `No version can follow ${fullAddress(source)}. When its value changes, change the versions of what uses it.`,
    ),
    ...composed.map(
      ({ use }) =>
        `The version of ${namedUse(use)} follows its inputs. Change it by hand if you edit only the text around them.`,
    ),
    ...trails.flatMap(({ writeOnly }) =>
      [...writeOnly]
        .filter(({ block }) => !attributeOf(block, "track_value"))
        .map((use) => `${namedUse(use)} keeps its own version, which no rotation changes.`),
    ),
    ...outside.map(
      (path) =>
        `${path} is outside this configuration. Whatever else calls that module needs the same changes to its call.`,
    ),
    ...(outside.length > 0 && !isWritten
      ? ["patch refuses such a path, and would make half the change. Use --write."]
      : []),
  ]);
}

function nextSteps({ changes, isWritten, cli }: Outcome): string[] {
  if (changes.length === 0) return ["No file needs a change."];
  const files = `${changes.length} ${changes.length === 1 ? "file" : "files"}`;
  const done = isWritten
    ? `Changed ${files}. Next, in each workspace:`
    : `Nothing was written. To change ${files}, run this again with --write. Then, in each workspace:`;
  return [
    ...section(done, [
      `${cli} init`,
      `${cli} apply    # It should add, replace and destroy nothing.`,
      `${cli} state pull | terraform-provider-tlsvault scan --all`,
    ]),
    "Older copies of the state still hold these secrets: its backups, the backend's earlier versions, and saved plans.\nDelete them, or rotate the secrets.",
  ];
}

export function report(outcome: Outcome, facts: Facts): string {
  const { verdicts } = outcome;
  return [
    ...section(
      "Moves",
      verdicts.filter(moves).flatMap((verdict) => moved(verdict, outcome)),
    ),
    ...section("Stays", [...verdicts.filter((verdict) => !moves(verdict)).flatMap(held), ...unclaimed(outcome, facts)]),
    ...section("Good to know", cautions(outcome, facts)),
    ...nextSteps(outcome),
  ].join("\n\n");
}
