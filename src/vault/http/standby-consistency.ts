import { parseJson, stringifyJson } from "../../common/json.ts";
import { textAt } from "../requests.ts";

/** An `X-Vault-Index`: a place in the log of a cluster's storage, which a standby must reach before it may answer. */
interface Index {
  readonly header: string;
  readonly cluster: string | undefined;
  readonly positions: readonly number[];
  readonly isOpenBao: boolean;
}

/** In base64, OpenBao writes `{"cluster":…,"value":…}`, and Vault `v1:cluster:local:replicated:signature`. */
function readIndex(header: string): Index {
  const text = Buffer.from(header, "base64").toString();
  try {
    const json = parseJson(text);
    return { header, cluster: textAt(json, "cluster"), positions: [Number(textAt(json, "value"))], isOpenBao: true };
  } catch {
    const [, cluster, local, replicated] = text.split(":");
    return { header, cluster, positions: [Number(local), Number(replicated)], isOpenBao: false };
  }
}

const openBaoIndex = (cluster: string, value: string) =>
  Buffer.from(stringifyJson({ cluster, value })).toString("base64");

/** Keeps reads from going back in time when standbys serve them. */
export function trackConsistency() {
  let newest: Index | undefined;
  return {
    /** Replies overtake each other, so the last index to arrive need not be the newest. */
    see(header: string): void {
      if (header === newest?.header) return;
      const index = readIndex(header);
      const known = index.cluster === newest?.cluster ? newest?.positions : undefined;
      if (!known || !index.positions.every((position, at) => position <= (known[at] ?? 0))) newest = index;
    },

    /** For when all that is known of an OpenBao cluster is its id. */
    seeCluster(cluster: string): void {
      newest ??= readIndex(openBaoIndex(cluster, "0"));
    },

    headers(fresh: boolean): Record<string, string> {
      // Vault refuses a request for forwarding unless its operator allowed them. Its standbys answer 412 instead.
      if (!newest?.isOpenBao || !newest.cluster) return newest ? { "x-vault-index": newest.header } : {};
      // OpenBao forwards only what a standby is too far behind for, so an index that none can have reached does it.
      const index = fresh ? openBaoIndex(newest.cluster, String(Number.MAX_SAFE_INTEGER)) : newest.header;
      return { "x-vault-index": index, "x-vault-inconsistent": "forward-active-node" };
    },
  };
}
