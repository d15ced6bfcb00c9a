// Where in Vault a key or password is already, as far as the state shows, and where it can go otherwise.
import { placeIn } from "../vault/paths.ts";
import { privateKeysIn } from "./encodings.ts";
import { quote } from "./hcl.ts";
import type { Instance, State } from "./instance.ts";
import { targetOf } from "./targets.ts";
import { asObject } from "./values.ts";

export interface Place {
  readonly mount: string;
  readonly name: string;
  readonly namespace: string | null;
}

/** A resource or data source of a KV version 2 secret, or of one of its fields. */
export interface Holder {
  readonly instance: Instance;
  readonly place: Place;
}

export interface HeldField extends Holder {
  readonly field: string;
  /** The arguments of the value's new resource that keep it in the form that it has there. */
  readonly form: Form;
}

export interface Form {
  readonly format?: "pem" | "pkcs8" | "openssh";
  readonly encoding?: "base64" | "base64url" | "hex";
}

/** The attributes in which a resource gives the value that it made, and the form of each. */
const FORMS: Record<string, Form> = {
  private_key_pem: { format: "pem" },
  private_key_pem_pkcs8: { format: "pkcs8" },
  private_key_openssh: { format: "openssh" },
  result: {},
  base64: { encoding: "base64" },
  b64_std: { encoding: "base64" },
  b64_url: { encoding: "base64url" },
  hex: { encoding: "hex" },
};

const trimmed = (path: string) => path.split("/").filter(Boolean).join("/");

export const idOf = ({ namespace, mount, name }: Place) => trimmed(`${namespace ?? ""}/${mount}/${name}`);

/** What follows the provider's name in a reference to its block, such as `.by_region["eu"]`. */
export const providerOf = ({ alias, providerKey }: Instance) =>
  (alias ? `.${alias}` : "") + (providerKey === undefined ? "" : `[${quote(providerKey)}]`);

function placeOf({ type, attributes }: Instance, knownMount: string): Place | undefined {
  const { mount, name, path } = attributes;
  const namespace = typeof attributes.namespace === "string" && attributes.namespace ? attributes.namespace : null;
  if (type.startsWith("vault_kv_") && typeof mount === "string" && typeof name === "string") {
    return { mount, name, namespace };
  }
  // A generic secret's state tells neither its mount nor that mount's version.
  if (type !== "vault_generic_secret" || String(path).split("/").includes("..")) return undefined;
  const place = placeIn(knownMount, String(path));
  return place && { ...place, namespace };
}

/** Resources come before data sources, which may have read an old version. */
export function holdersOf({ instances }: State, knownMount: string): Holder[] {
  return instances
    .filter(({ doomed }) => !doomed)
    .sort((a, b) => Number(a.isData) - Number(b.isData))
    .flatMap((instance) => {
      const place = placeOf(instance, knownMount);
      return place ? [{ instance, place }] : [];
    });
}

/** The fields whose values the state shows. */
export function fieldsOf({ attributes: { data_json, field, value } }: Instance) {
  return Object.entries(asObject(data_json) ?? (typeof field === "string" ? { [field]: value } : {}));
}

/** A field that is one PEM key counts as that key, however its lines end. One that holds more, as a bundle does, not. */
function contentOf(value: string): string {
  const [key] = /^\s*-----BEGIN [^-]+-----[^-\\]+-----END [^-]+-----\s*$/.test(value) ? privateKeysIn(value) : [];
  return key ?? value;
}

/** Finds the fields that hold exactly what a `tls_private_key` or a `random_*` resource made. */
export function fieldFinder(holders: readonly Holder[]): (source: Instance) => HeldField[] {
  const fields = holders.flatMap((holder) =>
    fieldsOf(holder.instance).flatMap(([field, value]) =>
      typeof value === "string" ? [{ ...holder, field, content: contentOf(value) }] : [],
    ),
  );
  const byContent = Map.groupBy(fields, ({ content }) => content);
  // A random_id's prefix is in each of its forms, and is no part of the bytes.
  return ({ attributes }) =>
    Object.entries(attributes.prefix ? {} : FORMS).flatMap(([attribute, form]) => {
      const value = attributes[attribute];
      const held = typeof value === "string" && value !== "" ? byContent.get(contentOf(value)) : undefined;
      return (held ?? []).map(({ instance, place, field }) => ({ instance, place, field, form }));
    });
}

/** The first of `name`, `name_2`, `name_3`… whose id is not taken. It is taken afterwards. */
export function claim(name: string, taken: Set<string>, id: (name: string) => string): string {
  let free = name;
  for (let number = 2; taken.has(id(free)); number++) free = `${name}_${number}`;
  taken.add(id(free));
  return free;
}

/** A secret of its own, named after the resource, such as `keys/app/eu/deploy/0` for `module.app["eu"]….deploy[0]`. */
export function newPlace(source: Instance, mount: string, taken: Set<string>): Place {
  const modules = [...source.module.matchAll(/module\.([^.[]+)(?:\[(\d+)\]|\["((?:[^"\\]|\\.)*)"\])?/g)];
  const segments = [...modules.flatMap((match) => match.slice(1)), source.name, source.key]
    .filter((segment) => segment !== undefined)
    .map((segment) =>
      String(segment)
        .replace(/[^\p{L}\p{N}_.@-]/gu, "_")
        .replace(/^\.*$/, "_"),
    );
  const folder = targetOf(source.type)?.folder ?? "secrets";
  const place = (name: string) => ({ mount, name, namespace: null });
  return place(claim([folder, ...segments].join("/"), taken, (name) => idOf(place(name))));
}
