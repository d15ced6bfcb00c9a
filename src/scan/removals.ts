// What becomes of the resources that wrote a value to Vault, once the value has a resource of its own.
import { braces, comment, type Section } from "./hcl.ts";
import { addressOf, blockOf, type Instance, resourceOf } from "./instance.ts";
import { fieldsOf, type HeldField, type Holder, idOf, providerOf } from "./places.ts";
import { isTarget } from "./targets.ts";

/** Provider blocks may well be different servers. */
const secretOf = ({ instance, place }: Holder) => `${providerOf(instance)} ${idOf(place)}`;

type Conceal = (address: string) => string;

interface Writer {
  readonly instance: Instance;
  /** Its fields that get a resource of their own. */
  readonly taken: readonly string[];
  readonly hasOthers: boolean;
}

function writersAmong(holders: readonly Holder[], taken: readonly HeldField[]): Writer[] {
  const [takenAt, holdersAt] = [Map.groupBy(taken, secretOf), Map.groupBy(holders, secretOf)];
  function fieldsWritten(holder: Holder): string[] {
    const { type, attributes } = holder.instance;
    if (type === "vault_kv_secret_field") return [String(attributes.field)];
    // What a write-only secret holds shows only in a data source.
    const showing = attributes.data_json ? [holder] : (holdersAt.get(secretOf(holder)) ?? []);
    return [...new Set(showing.flatMap(({ instance }) => fieldsOf(instance).map(([field]) => field)))];
  }
  return holders
    .filter(({ instance }) => !instance.isData && !isTarget(instance.type))
    .map((holder) => {
      const isTaken = (field: string) => takenAt.get(secretOf(holder))?.some((held) => held.field === field);
      const fields = fieldsWritten(holder);
      return { instance: holder.instance, taken: fields.filter(isTaken), hasOthers: !fields.every(isTaken) };
    });
}

const isEmptied = ({ taken, hasOthers }: Writer) => taken.length > 0 && !hasOthers;

/** Forgetting a secret with other fields would leave those as they are for good, though some are made from the value. */
function keepingNote(block: string, writers: readonly Writer[], conceal: Conceal): string[] {
  const shared = writers.some(({ taken, hasOthers }) => taken.length > 0 && hasOthers);
  const emptied = writers.filter(isEmptied).map(({ instance }) => `  ${conceal(addressOf(instance))}`);
  const sharing = [
    "Take the moved fields out of it, and pass the others to data_json_wo of a vault_kv_secret_v2 that has",
    "track_value = true and depends on the new blocks. A field that is made from a moved value then follows a rotation.",
    "The block must use this provider, because hashicorp/vault would erase the moved fields.",
  ];
  const forgetting =
    "These instances hold only moved values. Take them out of it, and run `terraform state rm` on them:";
  return [
    `Keep the block of ${block}, which also writes other fields.`,
    ...(shared ? sharing : []),
    ...(emptied.length > 0 ? [forgetting, ...emptied] : []),
  ];
}

/** A resource that has nothing left to write is forgotten, since destroying it could delete the value. */
export function removals(holders: readonly Holder[], taken: readonly HeldField[], conceal: Conceal): Section[] {
  const byResource = Map.groupBy(writersAmong(holders, taken), ({ instance }) => resourceOf(instance));
  return [...byResource.values()].flatMap((writers) => {
    const writer = writers.find(({ taken }) => taken.length > 0)?.instance;
    if (!writer) return [];
    const [module, block] = [writer.module, blockOf(writer)];
    if (!writers.every(isEmptied)) return [{ module, text: comment(keepingNote(block, writers, conceal).join("\n")) }];
    const removed = braces("removed", `from = ${block}\n${braces("lifecycle", "destroy = false")}`);
    return [{ module, text: `${comment(`Delete the block of ${block}.`)}\n${removed}` }];
  });
}
