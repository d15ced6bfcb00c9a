// What a plan does to mounts, and what that means for the values in them.
import { inserted } from "../common/inserted.ts";
import { AttributeFailure } from "../core/index.ts";
import { cleanPath, keyIn } from "../vault/paths.ts";
import { boardOf } from "./board.ts";
import type { CustodyContext } from "./kind.ts";
import { tell } from "./reasons.ts";
import { decide } from "./rules/decide.ts";
import type { Facts } from "./rules/facts.ts";
import { type Holder, type Run, runOf } from "./run.ts";

export interface Mount {
  readonly namespace: string | null;
  readonly path: string;
}

type Resident = Omit<Facts<"unmount">, "mount">;

interface MountIntents {
  fate?: Facts<"unmount">["mount"];
  isTaken?: boolean;
  /** What a refresh found: the state's own mount, or one that somebody else has made in its place. */
  found?: "own" | "foreign" | undefined;
  /** One holder for each set of facts. */
  readonly residents: Map<string, { readonly facts: Resident; readonly holder: Holder }>;
}

const mounts = new WeakMap<Run, Map<string, MountIntents>>();

const mountsOf = (context: CustodyContext) => inserted(mounts, runOf(context), () => new Map<string, MountIntents>());

const intentsFor = (context: CustodyContext, { namespace, path }: Mount) =>
  inserted(mountsOf(context), keyIn(namespace, path), (): MountIntents => ({ residents: new Map() }));

export const titleOfMount = ({ path }: Mount) => `The mount "${cleanPath(path)}"`;

function meet(context: CustodyContext, mount: Facts<"unmount">["mount"], facts: Resident, holder: Holder): void {
  for (const step of decide("unmount", { ...facts, mount })) tell({ ...holder, context }, step);
}

export function postResident(holder: Holder, facts: Resident): void {
  const { context, place, run } = holder;
  if (run.phase === "apply") return;
  const { fate, residents } = intentsFor(context, { namespace: place.namespace, path: place.mount });
  inserted(residents, JSON.stringify(facts), () => ({ facts, holder }));
  if (fate) meet(context, fate, facts, holder);
}

/** Terraform would run both at once, and the destroy would take every secret along whichever came first. */
function checkNotBoth({ fate, isTaken }: MountIntents, mount: Mount): void {
  if (fate !== "destroyed" || !isTaken) return;
  throw new AttributeFailure(
    "path",
    "A mount is destroyed and taken in one plan",
    `${titleOfMount(mount)} is destroyed by one resource, with every secret in it, and another wants its path. If the ` +
      "resource was renamed, add a moved block. If you want an empty mount, destroy the old one in an apply of its own.",
  );
}

export function postUnmount(context: CustodyContext, mount: Mount, fate: Facts<"unmount">["mount"]): void {
  if (runOf(context).phase === "apply") return;
  const intents = intentsFor(context, mount);
  intents.fate = fate;
  // The first plan of a forced replacement has taken a new path for a move.
  const { remounts } = boardOf(context);
  for (const [to, from] of remounts) if (from === mount.path) remounts.delete(to);
  checkNotBoth(intents, mount);
  for (const { facts, holder } of intents.residents.values()) meet(context, fate, facts, holder);
}

/** Gives whether this state has a mount of its own there. */
export function postMount(context: CustodyContext, mount: Mount): boolean {
  const intents = intentsFor(context, mount);
  intents.isTaken = true;
  checkNotBoth(intents, mount);
  return intents.found === "own";
}

export function postRemount(context: CustodyContext, { namespace, path }: Mount, to: string): void {
  boardOf(context).remounts.set(keyIn(namespace, to), path);
}

export function noteMountFound(context: CustodyContext, mount: Mount, found: MountIntents["found"]): void {
  intentsFor(context, mount).found = found;
}

export const keyOfMount = ({ namespace, path }: Mount) => keyIn(namespace, path);

/** The keys of the mounts that refreshes have found to be somebody else's. Null in a plan that has not refreshed. */
export function foreignMounts(context: CustodyContext): string[] | null {
  if (runOf(context).phase !== "plan") return null;
  return [...mountsOf(context)].filter(([, { found }]) => found === "foreign").map(([key]) => key);
}
