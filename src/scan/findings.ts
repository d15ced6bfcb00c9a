// Searches a state, and gives the facts that every form of the report shows. None of them is part of a secret.
import { type Json, member } from "../common/json.ts";
import { CHECK_ADVICE, copyAdvice, KEY_ADVICE, OUTPUT_ADVICE, secretAdvice } from "./advice.ts";
import { describes, hintsAtSecret, readsAsName } from "./appearance.ts";
import { type Finder, finderOf, shortFinderOf } from "./finder.ts";
import { addressOf, compareText, type Instance, type Marked, QUOTED_KEY, type State } from "./instance.ts";
import { LEAST_LENGTH } from "./matcher.ts";
import { type Route, routeOf } from "./route.ts";
import type { Schemas } from "./schemas.ts";
import { PRIVATE_STATE, type Secret, secretsOf } from "./secrets.ts";
import { sensitiveIn, sensitiveInOutput } from "./sensitive.ts";
import { asObject, eachLeaf, textOf } from "./values.ts";

export interface Finding {
  /**
   * A `secret` is in an attribute that exists to hold one. A `private_key` is a PEM key that is no copy of one. An
   * attribute that has none of those may still be marked as `sensitive`, or hold a `url_password`.
   */
  readonly kind: "secret" | "copy" | "private_key" | "sensitive" | "url_password";
  readonly address: string;
  /** Never a key inside the attribute's value, since such a key could be a secret too. */
  readonly attribute: string;
  readonly copyOf: readonly string[];
  readonly advice: string;
}

export interface Scan {
  readonly findings: readonly Finding[];
  readonly route: Route;
  /** Addresses with a value whose copies were not looked for. */
  readonly tooShort: readonly string[];
  /** Addresses of random values that were not taken for secrets. */
  readonly uncounted: readonly string[];
  readonly secrets: readonly Secret[];
  /** Whether a text holds a secret, and so must not be printed. */
  isSecret(text: string): boolean;
}

/** An address, without any `for_each` key that holds a secret. */
export const concealed = (address: string, isSecret: Scan["isSecret"]) =>
  address.replace(QUOTED_KEY, (key) => (isSecret(key) ? "[(secret)]" : key));

const byName = ([a]: [string, unknown], [b]: [string, unknown]) => compareText(a, b);

/** The parts of an instance that are left to search, once its own secrets are set aside. */
function partsOf(instance: Instance, own: readonly Secret[]): [string, Json | undefined][] {
  const parts = { ...instance.attributes, identity: [instance.attributes.identity ?? null, instance.identity ?? null] };
  const listed = new Set(own.map(({ attribute }) => attribute.split(".")[0]));
  return Object.entries({ ...parts, [PRIVATE_STATE]: instance.notes })
    .filter(([name]) => !listed.has(name))
    .sort(byName);
}

/** Tells what must not be printed. That is more than is reported as a copy, where a match by chance would be harmful. */
function secrecyOf(find: Finder<Instance>, secrets: readonly Secret[], sensitive: readonly Marked[]): Scan["isSecret"] {
  const named = secrets.flatMap((secret) => secret.named);
  const marked: (readonly [string, true])[] = [];
  const add = (text: string, name: string) => {
    if (!describes(name, text) && !readsAsName(name, text)) marked.push([text, true]);
    if (hintsAtSecret(name)) named.push(text);
  };
  for (const { path, value } of sensitive) eachLeaf(value, path.at(-1) ?? "", add, asObject);
  const [findMarked, hasShort] = [finderOf(marked), shortFinderOf(named)];
  return (text) => {
    const { owners, hasOtherKey, hasUrlPassword } = find(text);
    return owners.size > 0 || hasOtherKey || hasUrlPassword || findMarked(text).owners.size > 0 || hasShort(text);
  };
}

/** With `schemas`, the advice names more twins, and a sensitive attribute counts even if the state has no mark on it. */
export function scanState(state: State, schemas: Schemas = {}): Scan {
  const { secrets, uncounted } = secretsOf(state);
  const find = finderOf(secrets.flatMap(({ values, instance }) => values.map((value) => [value, instance] as const)));
  const sensitive = new Map(state.instances.map((instance) => [instance, sensitiveIn(instance, schemas)]));
  const outputs = Object.entries(state.outputs)
    .sort(byName)
    .map(([name, output]) => ({ name, output, marked: sensitiveInOutput(name, output) }));
  const isSecret = secrecyOf(find, secrets, [...sensitive.values(), ...outputs.map(({ marked }) => marked)].flat());
  const names = new Map(state.instances.map((instance) => [instance, concealed(addressOf(instance), isSecret)]));
  const namesOf = (instances: Iterable<Instance>) => [...new Set(instances)].map((each) => names.get(each) ?? "");

  const findings: Finding[] = [];
  function search(
    where: Pick<Finding, "address" | "attribute">,
    value: Json | undefined,
    advice: () => string,
    isMarked = false,
  ): void {
    const { owners, hasOtherKey, hasUrlPassword } = find(textOf(value));
    const add = (kind: Finding["kind"], copyOf: string[] = []) =>
      findings.push({ kind, ...where, copyOf, advice: advice() });
    if (owners.size > 0) add("copy", namesOf(owners).sort());
    if (hasOtherKey) add("private_key");
    if (owners.size === 0 && !hasOtherKey && (isMarked || hasUrlPassword)) add(isMarked ? "sensitive" : "url_password");
  }

  const secretsByInstance = Map.groupBy(secrets, ({ instance }) => instance);
  for (const [instance, address] of names) {
    const own = secretsByInstance.get(instance) ?? [];
    for (const attribute of [...new Set(own.map((secret) => secret.attribute))].sort()) {
      const advice = secretAdvice(instance, attribute, schemas);
      findings.push({ kind: "secret", address, attribute, copyOf: [], advice });
    }
    search({ address, attribute: "for_each key" }, addressOf(instance).match(QUOTED_KEY), () => KEY_ADVICE);
    for (const [name, value] of partsOf(instance, own)) {
      const marked = sensitive.get(instance)?.find(({ path }) => path[0] === name);
      const advice = () => copyAdvice(instance, marked?.path ?? [name], schemas);
      // Terraform 0.11's flat attributes, such as `tags.owner`, have keys in their names.
      search({ address, attribute: name.replace(/\..*|\p{Cc}/gsu, "") }, value, advice, marked !== undefined);
    }
  }
  for (const { name, output, marked } of outputs) {
    const where = { address: `output.${name.replace(/\p{Cc}/gu, "")}`, attribute: "value" };
    search(where, member(output, "value") ?? output, () => OUTPUT_ADVICE, marked.length > 0);
  }
  search({ address: "check results", attribute: "message" }, state.checks, () => CHECK_ADVICE);

  const short = secrets.filter(({ values }) => values.some(({ length }) => length < LEAST_LENGTH));
  const tooShort = namesOf(short.map(({ instance }) => instance));
  return { findings, route: routeOf(state, secrets), tooShort, uncounted: namesOf(uncounted), secrets, isSecret };
}
