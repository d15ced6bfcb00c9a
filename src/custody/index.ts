// Custody: the one lifecycle of everything that is kept in KV. docs/kv.md gives its rules.
//
//   observe*.ts   the only reads, which come to a few facts
//   rules/        from facts to steps, purely
//   act.ts        the only writes; on a conflict, it observes and decides again
//
// read.ts, plan*.ts and apply*.ts are the handlers that Terraform calls.
import {
  type Adjustment,
  type Arguments,
  type Attributes,
  type Planning,
  type Proposal,
  type Resource,
  type State,
  UNKNOWN,
} from "../core/index.ts";
import type { Services } from "../define.ts";
import { type ApplyingContext, create, remove, update } from "./apply.ts";
import type { Kind, Values } from "./kind.ts";
import { only } from "./observe.ts";
import { plan, planDelete } from "./plan.ts";
import { read } from "./read.ts";

export { beginRefresh, checkEntered, settleEntry, takeGenericSecret, takeValue } from "./entering.ts";
export type { CustodyContext, FieldKind, Outlook, Recipe, Rendering, SecretKind } from "./kind.ts";
export * from "./mounts.ts";
export { fieldIn } from "./observe.ts";
export type { Place } from "./place.ts";
export { unlessDestroying } from "./plan.ts";
export { NOT_SHOWN } from "./read-secret.ts";
export { beginApply, closeCustody, noteRemount } from "./run.ts";

type Handlers<S extends Attributes> = Required<
  Pick<Resource<S, Services>, "plan" | "planDelete" | "create" | "read" | "update" | "delete">
>;

/** A state, with the write-only values that a plan or an apply also has. */
export type Held<S extends Attributes> = {
  readonly [K in keyof S]: State<S>[K] | (K extends keyof Arguments<S> ? Arguments<S>[K] : never);
};

export interface Checks<S extends Attributes> {
  /** Checks a plan beyond what the schema can. */
  check?(proposal: Proposal<S>, context: Parameters<Handlers<S>["plan"]>[1]): void;
  /** The arguments as they count for a plan, where that is not what was planned. */
  wanted?(proposal: Proposal<S>): Partial<Planning<State<S>>>;
  /** Further values for a plan that leaves these attributes open. */
  alsoSets?(open: readonly string[], proposal: Proposal<S>): Adjustment<S>["set"];
}

/** The handlers of a type. */
export function custodyOf<S extends Attributes>(
  attributes: S,
  typed: Kind<Held<S>>,
  checks: Checks<S> = {},
): Handlers<S> {
  const kind = typed as unknown as Kind;
  const values = (object: object) => object as Values;

  /** An attribute that the plan left open keeps its value unless the apply has another. The rest stay as planned. */
  async function applying(
    context: { readonly planned: object } & ApplyingContext,
    args: object,
    prior: object | null,
    apply: (args: Values, context: ApplyingContext) => Promise<Partial<Values>>,
  ) {
    const isOpen = (name: string) => Reflect.get(context.planned, name) === UNKNOWN;
    const kept = only(values(prior ?? {}), isOpen);
    const checkpoint = (done: Partial<Values>) =>
      context.checkpoint(
        only(values(done), (name) => isOpen(name) || done[name] === Reflect.get(context.planned, name)),
      );
    return {
      ...kept,
      ...only(values(await apply({ ...values(args), ...kept }, { ...context, checkpoint })), isOpen),
    } as never;
  }

  return {
    async plan(proposal, context) {
      const { prior, planned, changed, replace, saved } = proposal;
      checks.check?.(proposal, context);
      const wanted = {
        ...planned,
        ...only(values(proposal.config), (name) => attributes[name]?.writeOnly === true),
        ...checks.wanted?.(proposal),
      } as Planning<Values>;
      const request = {
        prior: prior && values(prior),
        wanted,
        changed: changed.map(String),
        replace: replace.map(String),
        saved,
      };
      const result = await plan(kind, request, context);
      if (!result) return {};
      const set = {
        ...Object.fromEntries(result.open.map((name) => [name, UNKNOWN])),
        ...checks.alsoSets?.(result.open, proposal),
      };
      return { replace: result.replace, set: set as never };
    },
    planDelete: (state, context) => planDelete(kind, values(state), context),
    read: async (state, context) => (await read(kind, values(state), context)) as Partial<State<S>> | null,
    create: (args, context) => applying(context as never, args, null, (args, context) => create(kind, args, context)),
    update: (args, prior, context) =>
      applying(context as never, args, prior, (args, context) => update(kind, args, values(prior), context)),
    delete: (state, context) => remove(kind, values(state), context),
  };
}
