// A provider that uses every part of the schema language. It exists for the tests alone.
import { Failure } from "../../src/common/failure.ts";
import { addNumbers } from "../../src/common/numbers.ts";
import {
  AttributeFailure,
  advisory,
  alsoRequires,
  any,
  atLeast,
  atMost,
  atMostSumOf,
  between,
  block,
  computed,
  conflictsWith,
  defineFunction,
  definersFor,
  derived,
  equalToProductOf,
  nested,
  noneOf,
  optional,
  required,
  t,
} from "../../src/core/index.ts";

const { defineProvider, defineResource, defineDataSource, defineEphemeral } = definersFor();

const some = "Something.";

const item = {
  label: required(t.string, some),
  weight: optional(t.integer, some, { default: 1, validators: [atLeast(0)] }),
  pinned: optional(t.string, some, { replace: true }),
  serial: computed(t.string, some),
};

/** Gives a serial to every object that lacks one, as a server would. */
function withSerials(value) {
  if (Array.isArray(value)) return value.map(withSerials);
  if (value === null || Object.getPrototypeOf(value) !== Object.prototype) return value;
  const inner = Object.entries(value).map(([key, child]) => [key, withSerials(child)]);
  const lacksOne = value.serial === null && (typeof value.label === "string" || "attempts" in value);
  return { ...Object.fromEntries(inner), ...(lacksOne && { serial: `#${value.label ?? value.attempts}` }) };
}

export const everything = defineResource({
  name: "tlsvault_everything",
  description: some,
  attributes: {
    text: optional(t.string, some),
    exact: optional(t.number, some),
    big: optional(t.int64, some),
    pair: optional(t.tuple(t.string, t.number), some),
    record: optional(t.object({ on: t.bool, tags: t.set(t.string) }), some),
    words: optional(t.map(t.nullable(t.string)), some),
    anything: optional(t.dynamic, some),
    document: optional(t.json, some),
    host: optional(t.string, some, { default: "localhost" }),
    url: optional(t.string, some, { default: derived("the host's", ["host"], ({ host }) => `https://${host}`) }),
    secret_wo: optional(t.string, some, { writeOnly: true, sensitive: true }),

    client: optional(
      nested.single({
        timeout: optional(t.integer, some, { default: 30 }),
        note: optional(t.string, some),
        retry: optional(
          nested.single({ attempts: optional(t.integer, some, { default: 3 }), serial: computed(t.string, some) }),
          some,
        ),
      }),
      some,
    ),
    one: optional(nested.single(item), some),
    many: optional(nested.list(item), some),
    bag: optional(nested.set(item), some),
    named: optional(nested.map(item), some, { default: { first: { label: "first" } } }),

    single_block: block.single({ ...item, hidden_wo: optional(t.string, some, { writeOnly: true }) }, some),
    group_block: block.group({ level: optional(t.integer, some, { default: 5 }) }, some),
    list_block: block.list({ ...item, inner: block.list(item, some) }, some, { max: 2 }),
    set_block: block.set(item, some),
    map_block: block.map(item, some, { max: 2 }),

    id: computed(t.string, some),
  },
  create: (args) => ({
    ...withSerials(args),
    id: `${args.secret_wo?.length ?? 0}:${args.single_block?.hidden_wo?.length ?? 0}`,
  }),
  update: (args) => withSerials(args),
});

const checked = defineDataSource({
  name: "tlsvault_checked",
  description: some,
  deprecated: "Use nothing.",
  attributes: {
    rows: optional(t.integer, some, { default: 2, validators: [between(1, 9)] }),
    columns: optional(t.integer, some, {
      validators: [any(atMost(3), atLeast(100)), noneOf([2]), advisory(noneOf([3]))],
    }),
    cells: optional(t.integer, some, { validators: [equalToProductOf("rows", "columns")] }),
    spent: optional(t.number, some, { validators: [atMostSumOf("budget/amount")] }),
    old: optional(t.string, some, { deprecated: "Use rows." }),
    budget: block.list(
      {
        amount: required(t.number, some),
        frozen: optional(t.bool, some, { validators: [conflictsWith("../spent"), alsoRequires("/columns")] }),
      },
      some,
      { min: 1 },
    ),
    answer: computed(t.integer, some),
  },
  read: ({ rows }) => ({ answer: rows }),
});

const renamed =
  (from, to) =>
  ({ [from]: value, ...rest }) => ({ ...rest, [to]: value });

const versioned = defineResource({
  name: "tlsvault_versioned",
  description: some,
  attributes: { third: required(t.int64, some), added: optional(t.string, some, { default: "new", replace: true }) },
  upgrades: [renamed("first", "second"), renamed("second", "third")],
  create: () => ({}),
});

const FAULTS = {
  none: () => ({ id: "made" }),
  "changes an argument": () => ({ id: "made", fault: "none" }),
  "forgets an attribute": () => ({}),
  "returns the wrong type": () => ({ id: 5 }),
  "throws a secret": () => JSON.parse("hunter2"),
  "throws later": () => {
    setImmediate(() => JSON.parse("hunter2"));
    return new Promise((resolve) => setTimeout(resolve, 50, { id: "made" }));
  },
  "fails half-way": ({ checkpoint }) => {
    checkpoint({ id: "half" });
    throw new Failure("Stopped", "Half-way.");
  },
  "waits to be stopped": ({ signal, log }) => {
    log("info", "waiting to be stopped");
    return new Promise((_, reject) => signal.addEventListener("abort", () => reject(signal.reason)));
  },
};

const faulty = defineResource({
  name: "tlsvault_faulty",
  description: some,
  attributes: { fault: required(t.oneOf(Object.keys(FAULTS)), some), id: computed(t.string, some) },
  create: ({ fault }, context) => FAULTS[fault](context),
});

const lease = defineEphemeral({
  name: "tlsvault_lease",
  description: some,
  attributes: {
    fail: optional(t.bool, some, { default: false }),
    renew_ms: optional(t.integer, some, { default: 60_000 }),
  },
  open({ fail, renew_ms }, { hold, log }) {
    hold({
      renewAt() {
        log("info", "asked when to renew");
        return new Date(Date.now() + renew_ms);
      },
      close: ({ warn }) => warn("Closed", "The lease is over."),
    });
    if (fail) throw new Failure("Could not open", "As asked.");
    return {};
  },
});

const total = defineFunction({
  name: "total",
  summary: some,
  description: some,
  parameters: [{ name: "start", type: t.nullable(t.number), description: some }],
  variadic: { name: "terms", type: t.int64, description: some },
  returns: t.number,
  call(start, ...terms) {
    if (terms.includes(13)) throw new AttributeFailure(["terms", terms.indexOf(13)], "Unlucky", "Not that one.");
    return terms.reduce(addNumbers, start ?? 0);
  },
});

export const sampleProvider = defineProvider({
  name: "tlsvault",
  description: some,
  attributes: {},
  configure: () => ({}),
  resources: [everything, versioned, faulty],
  dataSources: [checked],
  ephemerals: [lease],
  functions: [total],
});
