// Compiled, never run. Each line under @ts-expect-error must fail to compile, and every other line must compile.
import type { Integer } from "../common/numbers.ts";
import {
  atLeast,
  block,
  computed,
  defineFunction,
  definersFor,
  isKnown,
  nested,
  notEmpty,
  optional,
  required,
  t,
  UNKNOWN,
} from "./index.ts";

const { defineResource } = definersFor<{ readonly region: string }>();
const is = <T>(value: T) => value;

const attributes = {
  kind: required(t.oneOf(["a", "b"]), ""),
  size: optional(t.integer, "", { default: 1 }),
  note: optional(t.string, ""),
  key_wo: optional(t.string, "", { writeOnly: true }),
  pair: required(t.tuple(t.string, t.int64), ""),
  retry: optional(
    nested.single({ inner: optional(nested.single({ times: optional(t.integer, "", { default: 3 }) }), "") }),
    "",
  ),
  owner: optional(nested.single({ name: required(t.string, ""), age: optional(t.integer, "", { default: 0 }) }), ""),
  rule: block.list({ port: required(t.integer, ""), id: computed(t.string, "") }, ""),
  id: computed(t.string, ""),
};
const base = { name: "", description: "", attributes, create: () => ({ id: "" }) };

defineResource({
  ...base,
  create(args, { provider }) {
    is<"a" | "b">(args.kind);
    is<number>(args.size);
    is<string | null>(args.key_wo);
    is<readonly [string, Integer]>(args.pair);
    is<number>(args.retry.inner.times);
    is<number | undefined>(args.rule[0]?.port);
    // @ts-expect-error: a misspelt attribute
    args.knid;
    // @ts-expect-error: a misspelt attribute of a block
    args.rule[0]?.prot;
    // @ts-expect-error: a computed attribute is no argument
    args.id;
    // @ts-expect-error: the wrong type
    is<string>(args.size);
    // @ts-expect-error: an optional attribute can be null
    is<string>(args.note);
    // @ts-expect-error: an object with a required child cannot be made of defaults
    args.owner.age;
    // @ts-expect-error: a misspelt service
    provider.regoin;
    return { id: provider.region };
  },
  read(state) {
    is<null>(state.key_wo);
    return { note: "" };
  },
  plan({ config }) {
    // @ts-expect-error: before apply, a value can be unknown
    is<number>(config.size);
    if (isKnown(config.size)) is<number>(config.size);
    return { set: { id: UNKNOWN }, replace: ["kind"] };
  },
});

// @ts-expect-error: create must give every computed attribute
defineResource({ ...base, create: () => ({}) });
// @ts-expect-error: a result of the wrong type
defineResource({ ...base, create: () => ({ id: 5 }) });
// @ts-expect-error: a misspelt result
defineResource({ ...base, read: () => ({ ntoe: "" }) });
// @ts-expect-error: a write-only value cannot go into the state
defineResource({ ...base, read: () => ({ key_wo: "" }) });
// @ts-expect-error: a plan cannot set what the user must
defineResource({ ...base, plan: () => ({ set: { kind: "a" } }) });
// @ts-expect-error: an identity of attributes that do not exist
defineResource({ ...base, identity: ["nmae"] });

// @ts-expect-error: required, with a default
required(t.string, "", { default: "" });
// @ts-expect-error: a default of the wrong type
optional(t.integer, "", { default: "1" });
// @ts-expect-error: a default that is not among the choices
optional(t.oneOf(["a"]), "", { default: "b" });
// @ts-expect-error: write-only, with a default
optional(t.string, "", { writeOnly: true, default: "" });
// @ts-expect-error: write-only, and compared
optional(t.string, "", { writeOnly: true, replace: true });
// @ts-expect-error: computed, and validated
computed(t.string, "", { validators: [notEmpty] });
// @ts-expect-error: a validator of another type
optional(t.string, "", { validators: [atLeast(1)] });
// @ts-expect-error: a misspelt option
optional(t.string, "", { sensitve: true });

const signature = {
  name: "",
  summary: "",
  description: "",
  parameters: [{ name: "", type: t.nullable(t.string), description: "" }],
  variadic: { name: "", type: t.integer, description: "" },
  returns: t.integer,
} as const;
defineFunction({ ...signature, call: (text, ...numbers) => Math.max(text?.length ?? 0, ...numbers) });
// @ts-expect-error: a nullable parameter can be null
defineFunction({ ...signature, call: (text) => text.length });
// @ts-expect-error: a result of the wrong type
defineFunction({ ...signature, call: () => "" });
