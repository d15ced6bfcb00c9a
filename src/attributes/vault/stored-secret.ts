// What the resources share that name a secret by one path, and keep its value in the state.
import { type JsonObject, stringifyJson } from "../../common/json.ts";
import {
  AttributeFailure,
  type Attributes,
  type Context,
  computed,
  optional,
  type Planning,
  required,
  type State,
  t,
  type Validator,
} from "../../core/index.ts";
import { custodyOf, NOT_SHOWN, type Place, type SecretKind } from "../../custody/index.ts";
import type { Services } from "../../define.ts";
import { vaultPath } from "../../settings/vault-path.ts";
import { parseSecret } from "../../vault/kv/values.ts";
import { importScope } from "./kv-place.ts";
import { isRoundedForm, secretJson } from "./kv-values.ts";
import { flatten, namespaceAttribute } from "./scope.ts";

/** `clean` gives the form in which two paths of one secret are equal. */
type Clean = (path: string) => string;

export const storedSecretAttributes = (path: string, clean: Clean, ...valueRules: Validator<string>[]) => ({
  path: required(vaultPath, path, { replace: true, equal: (a, b) => clean(a) === clean(b) }),
  namespace: namespaceAttribute({ replace: true }),
  // Terraform writes a sensitive argument as null in a block that it generates, so it cannot be a required one.
  data_json: optional(
    secretJson,
    "The value, **which is stored in the state**. A new secret needs it. Without it, a secret keeps the value it has.",
    { computed: true, sensitive: true, equal: isRoundedForm, validators: valueRules },
  ),
  id: computed(t.string, "The same as `path`."),
  data: computed(t.map(t.string), "The value as a map, in which anything but a string is JSON.", { sensitive: true }),
});

export const storedSecretImport = (clean: Clean) => ({
  format: "<mount>/<name>",
  parse: (id: string, context: Context<Services>) => ({ ...importScope(context), path: clean(id) }),
});

function checkCanCreate({ prior, unset }: { readonly prior: unknown; readonly unset: readonly string[] }): void {
  if (prior || !unset.includes("data_json")) return;
  const detail = "Set data_json. Only a secret that exists, such as an imported one, can go without it.";
  throw new AttributeFailure("data_json", "A new secret needs a value", detail);
}

/** What is not shown is left out of `data`, so that a reference to it fails, and gets no stand-in for a password. */
const shownForms = (value: JsonObject) => ({
  data_json: stringifyJson(value),
  data: flatten(Object.fromEntries(Object.entries(value).filter(([, each]) => each !== NOT_SHOWN))),
});

export type StoredSecret = State<ReturnType<typeof storedSecretAttributes>> & {
  readonly disable_read?: boolean;
  readonly delete_all_versions?: boolean;
};

/** A secret that is not in a version 2 mount has no name apart from its path. */
export const wholePathPlace = (
  { namespace, path }: Planning<StoredSecret>,
  engine: Place["engine"],
): Planning<Place> => ({
  namespace,
  mount: path,
  name: "",
  field: null,
  engine,
});

/** Such a type stores what it finds, so that a change in Vault shows in the plan and is undone. */
export function storedSecretCustody<S extends Attributes>(
  attributes: S,
  clean: Clean,
  locate: SecretKind<StoredSecret>["locate"],
) {
  const placed = ({ path, namespace }: StoredSecret) => ({ id: clean(path), path, namespace });
  const kind: SecretKind<StoredSecret> = {
    origin: "whole",
    noun: "secret",
    mirrors: true,
    locate,
    argumentFor: (part) => (part === "namespace" ? part : "path"),
    placed: (_, values) => placed(values),
    terms: ({ id, disable_read, delete_all_versions }) => ({
      isStored: id !== null,
      purges: delete_all_versions === true,
      isBlind: Boolean(disable_read),
    }),
    configured: ({ data_json }) => (typeof data_json === "string" ? parseSecret(data_json) : data_json),
    asks: (prior, { data_json }) => data_json !== null && data_json !== prior.data_json,
    tracks: () => false,
    travels: () => true,
    guard: () => ({ own: 0, cas: null, options: {} }),
    settings: () => undefined,
    leaveOpen: ({ value, moves, labels }) => [
      ...(value !== "same" || labels ? ["data"] : []),
      ...(moves || value === "missing" ? ["id"] : []),
    ],
    describe({ content, isOwn, answer, version }, values) {
      if (isOwn) return { ...placed(values), data_json: values.data_json, data: flatten(answer ?? content ?? {}) };
      // An apply that has written nothing gives no version.
      if (version.version === 0 && !version.isUnmounted) return placed(values);
      return content ? { id: values.id ?? clean(values.path), ...shownForms(content) } : {};
    },
  };
  return custodyOf(attributes, kind as never, {
    check: (proposal) => checkCanCreate(proposal as never),
    wanted: ({ unset }) => (unset.includes("data_json") ? ({ data_json: null } as never) : {}),
  });
}
