import type { Resource } from "../definitions/resource.ts";
import { AttributeFailure, PROVIDER_BUG } from "../diagnostics.ts";
import { openPrivateState, type PrivateState } from "../private-state.ts";
import { flagsOf } from "../schema/attribute.ts";
import { complete, overlay } from "../schema/consistency.ts";
import { withDefaults } from "../schema/defaults.ts";
import { withoutComputed } from "../schema/ignored-changes.ts";
import { planObject } from "../schema/plan.ts";
import { replacedPaths } from "../schema/replacement.ts";
import { withoutWriteOnly, withWriteOnly } from "../schema/write-only.ts";
import { sameValue } from "../values/equality.ts";
import type { Path } from "../values/path.ts";
import { unknownsToNull, type ValueObject } from "../values/value.ts";
import { type Call, planningView } from "./session.ts";

/** Handlers' own types were checked against their schema where they were defined. */
type Returned = Partial<ValueObject>;

export async function readResource(
  resource: Resource,
  state: ValueObject,
  notes: PrivateState,
  call: Call,
): Promise<ValueObject | null> {
  call.served.refresh = true;
  if (!resource.read) return state;
  const found = await resource.read(state, call.context({ private: notes }));
  return found && withoutWriteOnly(resource.attributes, overlay(resource.attributes, state, found as Returned));
}

function checkAdjustable({ attributes }: Resource, config: ValueObject, names: string[]): void {
  const fixed = names.find((name) => !attributes[name] || !flagsOf(attributes[name]).computed || config[name] !== null);
  if (fixed === undefined) return;
  const detail = `The provider planned a value for ${fixed}, which is the user's to set. ${PROVIDER_BUG}`;
  throw new AttributeFailure(fixed, "Plan does not match the configuration", detail);
}

export async function planResource(
  resource: Resource,
  request: { readonly config: ValueObject; readonly prior: ValueObject | null; readonly saved?: PrivateState },
  notes: PrivateState,
  call: Call,
): Promise<{ planned: ValueObject; replace: Path[] }> {
  const { attributes } = resource;
  const { prior } = request;
  const written = withoutComputed(attributes, request.config);
  const config = withDefaults(attributes, written);
  const planned = planObject(attributes, config, prior ?? undefined);
  const paths = prior ? replacedPaths(attributes, prior, planned) : [];
  if (!resource.plan) return { planned, replace: paths };

  const proposal = {
    config: planningView(config),
    unset: Object.keys(attributes).filter((name) => written[name] === null),
    prior,
    isRefreshed: call.served.refresh,
    saved: request.saved ?? openPrivateState(),
    planned: planningView(planned),
    changed: Object.keys(attributes).filter((name) => !sameValue(attributes[name]?.type, prior?.[name], planned[name])),
    replace: [...new Set(paths.map(([name]) => String(name)))],
  };
  const { set = {}, replace = proposal.replace } =
    (await resource.plan(proposal, call.context({ private: notes }))) ?? {};
  checkAdjustable(resource, written, Object.keys(set));
  const pathsUnder = (name: string) =>
    proposal.replace.includes(name) ? paths.filter(([top]) => top === name) : [[name]];
  return { planned: { ...planned, ...(set as ValueObject) }, replace: prior ? replace.flatMap(pathsUnder) : [] };
}

export interface Change {
  readonly prior: ValueObject | null;
  readonly planned: ValueObject | null;
  readonly config: ValueObject | null;
}

/** Never throws: whatever went wrong, Terraform must be told what now exists. */
export async function applyResource(
  resource: Resource,
  { prior, planned, config }: Change,
  notes: PrivateState,
  call: Call,
): Promise<ValueObject | null> {
  const { attributes } = resource;
  let reached = prior;
  try {
    if (planned === null) {
      if (prior) await resource.delete?.(prior, call.context({ private: notes }));
      return null;
    }
    const settled = unknownsToNull(planned) as ValueObject;
    const args = withWriteOnly(attributes, settled, config ?? undefined);
    const context = call.context({
      private: notes,
      planned: planningView(planned),
      checkpoint(done: object) {
        reached = withoutWriteOnly(attributes, overlay(attributes, reached ?? settled, done as Returned));
      },
    });
    const results = await (prior ? resource.update?.(args, prior, context) : resource.create(args, context));
    const storable = withoutWriteOnly(attributes, overlay(attributes, planned, (results ?? {}) as Returned));
    const { state, failure } = complete(attributes, planned, storable);
    if (failure) call.fail(failure);
    return state;
  } catch (error) {
    call.fail(error);
    return reached;
  }
}
