import { isTurnedDown } from "../errors.ts";
import { textsAt } from "../requests.ts";
import type { Store } from "./store.ts";

/** Whether the token has one of these capabilities on a path. The default policy lets it ask; if it may not, then no. */
export async function mayDo(store: Store, path: string, ...capabilities: string[]): Promise<boolean> {
  try {
    const request = { method: "POST", path: "sys/capabilities-self", body: { paths: [path] } } as const;
    const { body } = await store.request({ ...request, repeatable: true });
    return textsAt(body, "data", "capabilities").some((granted) => ["root", ...capabilities].includes(granted));
  } catch (error) {
    if (isTurnedDown(error)) return false;
    throw error;
  }
}
