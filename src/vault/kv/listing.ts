import { isJsonArray, member } from "../../common/json.ts";
import { vaultSaid } from "../errors.ts";
import { cleanPath } from "../paths.ts";
import { textsAt } from "../requests.ts";
import { currentVersionIn, readMetadata, type SecretSettings, settingsIn } from "./metadata.ts";
import { checkVersion2 } from "./mount-check.ts";
import { dataOf, isEmptyPlace, pathOf, type SecretPath, type Store, unexpectedReply } from "./store.ts";
import { peekVersion } from "./versions.ts";

/** The names at a path of the API. Those of folders end in a slash. */
export async function listPath(store: Store, path: string): Promise<string[]> {
  try {
    const data = dataOf(await store.request({ method: "LIST", path, fresh: true }), path);
    if (!isJsonArray(member(data, "keys"))) throw unexpectedReply(path);
    return textsAt(data, "keys");
  } catch (error) {
    if (!isEmptyPlace(error)) throw error;
    return [];
  }
}

/** The names in a folder of a version 2 mount, with deleted secrets among them. */
export async function listFolder(store: Store, folder: SecretPath): Promise<string[]> {
  const names = await listPath(store, pathOf(folder, "metadata"));
  if (names.length === 0) await checkVersion2(store, folder.mount);
  return names;
}

async function* namesUnder(store: Store, { mount, name: folder }: SecretPath): AsyncIterable<string> {
  const entries = await listFolder(store, { mount, name: folder }).catch((error) => {
    if (!vaultSaid(error, 403)) throw error;
    store.warn("A folder could not be listed", `Its secrets are left out. ${error.detail}`);
    return [];
  });
  for (const entry of entries) {
    const name = cleanPath(`${folder}/${entry}`);
    if (!entry.endsWith("/")) yield name;
    // A folder with an empty name would lead back to this one.
    else if (name !== cleanPath(folder)) yield* namesUnder(store, { mount, name });
  }
}

interface FoundSecret {
  readonly name: string;
  readonly version: number;
  readonly settings?: SecretSettings;
}

/** A secret whose current version can be read. Its value is asked for only if its metadata is denied. */
async function inspect(store: Store, place: SecretPath): Promise<FoundSecret | undefined> {
  const { name } = place;
  try {
    const metadata = (await readMetadata(store, place)) ?? {};
    const version = currentVersionIn(metadata, Date.now());
    return version ? { name, version, settings: settingsIn(metadata, pathOf(place, "metadata")) } : undefined;
  } catch (error) {
    if (!vaultSaid(error, 403)) throw error;
    const current = await peekVersion(store, place);
    if (!current) store.warn("A secret could not be inspected", `It is left out. ${error.detail}`);
    return current?.data && { name, version: current.version };
  }
}

/** As many requests as Terraform makes calls at once. */
const LOOK_AHEAD = 10;

/** Works a bounded number of items ahead of its reader, and keeps their order. */
async function* mapAhead<T, U>(items: AsyncIterable<T>, work: (item: T) => Promise<U>): AsyncIterable<U> {
  const running: Promise<U>[] = [];
  for await (const item of items) {
    const started = work(item);
    // Its failure is met when its turn comes, or never if the reader has stopped.
    started.catch(() => {});
    if (running.push(started) >= LOOK_AHEAD) yield* running.splice(0, 1);
  }
  yield* running;
}

/** Every secret under a folder that is not deleted, depth first. */
export async function* findSecrets(store: Store, folder: SecretPath): AsyncIterable<FoundSecret> {
  for await (const found of mapAhead(namesUnder(store, folder), (name) => inspect(store, { ...folder, name }))) {
    if (found) yield found;
  }
}
