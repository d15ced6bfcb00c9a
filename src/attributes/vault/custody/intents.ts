// Terraform plans and applies resources in any order, and does not see that two share a place. So each says what it
// intends. Where one gives up what another holds or wants, the plan warns, and tells the destroy to leave the value.
import { WHOLE } from "../../../vault/kv/ledger.ts";
import { type Hold, type Intents, intentsAhead, intentsAt, type Leave } from "./board.ts";
import type { CustodyContext, Spot } from "./holding.ts";
import { leaveKept, leavePredecessor, recallKept, recallUnsettled } from "./memos.ts";

function overlap(hold: Hold & Spot, leave: Spot): boolean {
  if (leave.part === WHOLE) return true;
  return hold.part === WHOLE ? (hold.has?.(leave.part) ?? true) : hold.part === leave.part;
}

async function warnOfHandOver(context: CustodyContext, spot: Spot, isKept: boolean): Promise<void> {
  // An apply plans again, and by then the place may have changed hands.
  const ledger = context.provider.ledgerOf(spot.namespace);
  if (await ledger.inTurn(spot.path, async ({ claims }) => claims.has(spot.part))) return;
  const outcome = isKept
    ? "The destroy will leave that place to the other resource."
    : "Their arguments differ, so the other resource will make a new value.";
  context.warn(
    "A place in Vault changes hands",
    `${spot.title} is given up by one resource in this plan, and held or taken by another. ${outcome} If a resource ` +
      "was only renamed, a moved block says so.",
  );
}

/** Gives the warning to wait for, so that two resources that are planned at once both see what is on the board. */
function handOver(context: CustodyContext, intents: Intents, hold: Hold & Spot, leave: Leave & Spot) {
  if (!overlap(hold, leave)) return undefined;
  const shared = leave.part === WHOLE ? hold : leave;
  const { value } = leave;
  if (value && hold.arrives && hold.part !== WHOLE)
    leavePredecessor(context, { ...value, field: hold.part, isUnwanted: false });
  const isKept = !value?.recipe || !hold.recipe || value.recipe === hold.recipe;
  if (isKept) intents.kept.add(shared.part);
  return warnOfHandOver(context, shared, isKept);
}

function tellApply(context: CustodyContext, intents: Intents): void {
  const { holds, kept } = intents;
  const isWritten = holds.some((hold) => hold.isWritten);
  const spared = isWritten ? holds.map(({ part }) => part).filter((part) => part !== WHOLE) : [];
  if (kept.size + spared.length > 0) leaveKept(context, intents, spared);
}

function clearStaleMemos(context: CustodyContext, spot: Spot): void {
  recallKept(context, spot);
  recallUnsettled(context);
}

export async function intendToHold(context: CustodyContext, spot: Spot, how: Hold = {}): Promise<void> {
  clearStaleMemos(context, spot);
  const [intents, hold] = [(how.arrives ? intentsAhead : intentsAt)(context, spot), { ...spot, ...how }];
  intents.holds.push(hold);
  const warnings = intents.leaves.map((leave) => handOver(context, intents, hold, leave));
  tellApply(context, intents);
  await Promise.all(warnings);
}

export async function intendToLeave(context: CustodyContext, spot: Spot, how: Leave = {}): Promise<void> {
  clearStaleMemos(context, spot);
  const [intents, leave] = [intentsAt(context, spot), { ...spot, ...how }];
  intents.leaves.push(leave);
  const warnings = intents.holds.map((hold) => handOver(context, intents, hold, leave));
  tellApply(context, intents);
  await Promise.all(warnings);
}
