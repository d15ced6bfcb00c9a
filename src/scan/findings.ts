// Searches a state, and gives the facts that both forms of the report show. None of them is part of a secret.
import { type Json, member } from "../common/json.ts";
import { CHECK_ADVICE, copyAdvice, KEY_ADVICE, OUTPUT_ADVICE, secretAdvice } from "./advice.ts";
import { finderOf, LEAST_LENGTH, shortFinderOf } from "./finder.ts";
import { type Route, routeOf } from "./route.ts";
import { PRIVATE_STATE, type Secret, secretsOf } from "./secrets.ts";
import { addressOf, compareText, type Instance, type State } from "./state.ts";
import { textOf } from "./values.ts";

export interface Finding {
  /** A `secret` is in an attribute that exists to hold one. A `private_key` is a PEM key that is no copy of one. */
  readonly kind: "secret" | "copy" | "private_key";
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

const QUOTED_KEY = /\["(?:[^"\\]|\\.)*"\]/g;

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

export function scanState(state: State): Scan {
  const { secrets, uncounted } = secretsOf(state);
  const find = finderOf(secrets.flatMap(({ values, instance }) => values.map((value) => [value, instance] as const)));
  // A short value's match may be chance, so it is no finding. It is still not printed.
  const hasShort = shortFinderOf(secrets.flatMap(({ named }) => named));
  const isSecret = (text: string) => {
    const { owners, hasOtherKey } = find(text);
    return owners.size > 0 || hasOtherKey || hasShort(text);
  };
  const names = new Map(state.instances.map((instance) => [instance, concealed(addressOf(instance), isSecret)]));
  const namesOf = (instances: Iterable<Instance>) => [...new Set(instances)].map((each) => names.get(each) ?? "");

  const findings: Finding[] = [];
  function search(address: string, attribute: string, value: Json | undefined, advice: () => string): void {
    const { owners, hasOtherKey } = find(textOf(value));
    const add = (kind: Finding["kind"], copyOf: string[]) =>
      findings.push({ kind, address, attribute, copyOf, advice: advice() });
    if (owners.size > 0) add("copy", namesOf(owners).sort());
    if (hasOtherKey) add("private_key", []);
  }

  const secretsByInstance = Map.groupBy(secrets, ({ instance }) => instance);
  for (const [instance, address] of names) {
    const own = secretsByInstance.get(instance) ?? [];
    for (const attribute of [...new Set(own.map((secret) => secret.attribute))].sort()) {
      findings.push({ kind: "secret", address, attribute, copyOf: [], advice: secretAdvice(instance, attribute) });
    }
    search(address, "for_each key", addressOf(instance).match(QUOTED_KEY), () => KEY_ADVICE);
    for (const [name, value] of partsOf(instance, own)) {
      // Terraform 0.11's flat attributes, such as `tags.owner`, have keys in their names.
      search(address, name.replace(/\..*|\p{Cc}/gsu, ""), value, () => copyAdvice(instance, name));
    }
  }
  for (const [name, output] of Object.entries(state.outputs).sort(byName)) {
    search(`output.${name.replace(/\p{Cc}/gu, "")}`, "value", member(output, "value") ?? output, () => OUTPUT_ADVICE);
  }
  search("check results", "message", state.checks, () => CHECK_ADVICE);

  const short = secrets.filter(({ values }) => values.some(({ length }) => length < LEAST_LENGTH));
  const tooShort = namesOf(short.map(({ instance }) => instance));
  return { findings, route: routeOf(state), tooShort, uncounted: namesOf(uncounted), secrets, isSecret };
}
