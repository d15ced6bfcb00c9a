import type { Json } from "../../../common/json.ts";
import type { CustodyContext } from "../../../custody/index.ts";
import { storeFor } from "../../../settings/kv.ts";
import { unlessDenied } from "../../../vault/kv/store.ts";
import { readVersion } from "../../../vault/kv/versions.ts";
import { invalidId, secretImport } from "../kv-place.ts";

export const FIELD_ID = `${secretImport.format}[#<field>]`;

interface Importable {
  readonly hasUsualField: boolean;
  resembles: ((content: Json) => boolean) | undefined;
}

/** A secret's name may have a `#` too, so the field is split off only where no secret has the whole name. */
export async function parseFieldId(kind: Importable, id: string, context: CustodyContext) {
  const place = await secretImport.parse(id, context);
  const reading = readVersion(storeFor(context, place), place);
  const [, name, field] = /^(.+?)#(.+)$/s.exec(place.name) ?? [];
  const data = (await (name ? reading.catch(unlessDenied) : reading))?.data;
  if (name && field && !data) return { ...place, name, field };

  const [only, ...more] = Object.entries(data ?? {}).filter(([, content]) => kind.resembles?.(content));
  if (only && more.length === 0) return { ...place, field: only[0] };
  if (!kind.hasUsualField) throw invalidId(`${secretImport.format}#<field>`);
  return place;
}
