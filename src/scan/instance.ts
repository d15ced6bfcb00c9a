// The one view of a state that the rest of the scanner has, whichever kind of file it came from.
import type { Json, JsonObject } from "../common/json.ts";
import { quote } from "./hcl.ts";

/** Stands in a plan's attributes for a value that only the apply will tell. */
export const UNKNOWN = "\0";

/** A value that is marked as sensitive. */
export interface Marked {
  /** The attribute, and the names below it. Those may be the user's own keys, so they are not for printing. */
  readonly path: readonly string[];
  readonly value: Json;
}

/** One object of a resource or data source. */
export interface Instance {
  /** Such as `module.app["eu"]`, or empty in the root module. */
  readonly module: string;
  readonly isData: boolean;
  readonly type: string;
  readonly name: string;
  /** Its `count` index or `for_each` key. */
  readonly key: string | number | undefined;
  /** The source address of its provider. */
  readonly provider: string;
  readonly alias: string | undefined;
  /** Which instance of that provider block it uses, if the block has OpenTofu's `for_each`. */
  readonly providerKey: string | undefined;
  /** Set if the next apply is to destroy it. */
  readonly doomed: "tainted" | "deposed" | undefined;
  readonly attributes: JsonObject;
  readonly marked: readonly Marked[];
  readonly identity: Json | undefined;
  /** The provider's private state, decoded. It is undefined if the input does not tell. */
  readonly notes: string | undefined;
}

export interface State {
  /** In the order of their addresses. */
  readonly instances: readonly Instance[];
  /** For each name, an object with its `value`, and whether it is `sensitive`. */
  readonly outputs: JsonObject;
  /** The results of conditions and `check` blocks, whose messages may quote anything. */
  readonly checks: Json | undefined;
  /** `terraform show -json` leaves out private state and provider aliases. */
  readonly isShown: boolean;
  /** Whether this is the state that applying a plan would leave. */
  readonly isPlanned: boolean;
}

/** The address of the block within its module. */
export const blockOf = ({ isData, type, name }: Pick<Instance, "isData" | "type" | "name">) =>
  `${isData ? "data." : ""}${type}.${name}`;

export const resourceOf = (instance: Instance) => [instance.module, blockOf(instance)].filter(Boolean).join(".");

export function addressOf(instance: Instance): string {
  const { key, doomed } = instance;
  const index = key === undefined ? "" : `[${typeof key === "string" ? quote(key) : key}]`;
  return `${resourceOf(instance)}${index}${doomed === "deposed" ? " (deposed)" : ""}`;
}

/** A `for_each` key in an address, with its brackets. */
export const QUOTED_KEY = /\["(?:[^"\\]|\\.)*"\]/g;

export const compareText = (a: string, b: string) => (a < b ? -1 : a > b ? 1 : 0);

const padded = (digits: string) => digits.padStart(10, "0");

export function sorted(instances: readonly Instance[]): Instance[] {
  const keyed = instances.map((instance) => ({ instance, order: addressOf(instance).replace(/\d+/g, padded) }));
  return keyed.sort((a, b) => compareText(a.order, b.order)).map(({ instance }) => instance);
}
