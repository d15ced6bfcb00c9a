// Turns a data source into its ephemeral twin.
import { labelOf } from "../configuration.ts";
import type { Verdict } from "../decide.ts";
import type { Facts } from "../facts.ts";
import { attributeOf } from "../hcl/syntax.ts";
import type { Fetched } from "../secrets.ts";
import type { Counter } from "../versions.ts";
import { header, newBlock, providerLines, type Workshop } from "./workshop.ts";

export interface Fetch extends Verdict {
  readonly secret: Fetched;
  /** Of its new block. */
  readonly label: string;
}

const METADATA = "vault_kv_secret_metadata_v2";

export function rewriteFetched(
  { secret: { declaration, twin }, wiring, label }: Fetch,
  facts: Facts,
  workshop: Workshop,
): void {
  workshop.setHeader(declaration, "ephemeral", twin.type, label);
  if (wiring) workshop.setProvider(declaration, twin.type, wiring.provider);
  if (twin.type === "vault_kv_secret_v2") workshop.splitPath(declaration, facts);
}

/** A KV secret that is only read has a counter too, in its metadata. This adds the block that reads it. */
export function watch(
  { secret: { declaration, twin }, wiring }: Fetch,
  facts: Facts,
  workshop: Workshop,
): Counter | undefined {
  if (!wiring || twin.type !== "vault_kv_secret_v2" || attributeOf(declaration, "version")) return undefined;
  const label = workshop.freeLabel(declaration.module, `data.${METADATA}`, labelOf(declaration));
  const lines = [
    ...providerLines(METADATA, wiring.provider),
    ...workshop.copies(declaration, ["count", "for_each", "namespace"]),
    ...workshop.placeLines(declaration, facts),
    ...workshop.copies(declaration, ["depends_on"]),
  ];
  workshop.editorOf(declaration).addAfter(declaration, newBlock(header("data", METADATA, label), lines));
  return { address: `data.${METADATA}.${label}`, attribute: "current_version", identity: "created_time" };
}
