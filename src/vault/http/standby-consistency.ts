import { parseJson, stringifyJson } from "../../common/json.ts";
import { textAt } from "../requests.ts";

/**
 * How OpenBao writes a position on each kind of storage, and one that no standby can have reached. It calls them
 * opaque, and a standby takes a position in another form for none at all.
 */
const STORAGES = [
  { name: "raft", form: /^(\d+)$/, radix: 10, start: "0", end: String(Number.MAX_SAFE_INTEGER) },
  { name: "postgresql", form: /^([\dA-F]+)\/([\dA-F]+)$/i, radix: 16, start: "0/0", end: "FFFFFFFF/FFFFFFFF" },
];

/** An `X-Vault-Index`: a place in the log of a cluster's storage, which a standby must reach before it may answer. */
interface Index {
  readonly header: string;
  readonly cluster: string | undefined;
  /** The most significant first. It is empty if we do not know the form. */
  readonly position: readonly number[];
  readonly isOpenBao: boolean;
  /** The header for the end of the same log. */
  readonly unreachable?: string | undefined;
}

const openBaoHeader = (cluster: string, value: string) =>
  Buffer.from(stringifyJson({ cluster, value })).toString("base64");

function openBaoIndex(header: string, cluster = "", value = ""): Index {
  const storage = STORAGES.find(({ form }) => form.test(value));
  const position =
    storage?.form
      .exec(value)
      ?.slice(1)
      .map((part) => Number.parseInt(part, storage.radix)) ?? [];
  return { header, cluster, position, isOpenBao: true, unreachable: storage && openBaoHeader(cluster, storage.end) };
}

/** In base64, OpenBao writes `{"cluster":…,"value":…}`, and Vault `v1:cluster:local:replicated:signature`. */
function readIndex(header: string): Index {
  const text = Buffer.from(header, "base64").toString();
  try {
    const json = parseJson(text);
    return openBaoIndex(header, textAt(json, "cluster"), textAt(json, "value"));
  } catch {
    const [, cluster, local, replicated] = text.split(":");
    return { header, cluster, position: [Number(local), Number(replicated)], isOpenBao: false };
  }
}

/** False if the two cannot be compared. */
function isBehind(index: Index, other: Index): boolean {
  const differences = index.position.map((part, at) => part - (other.position[at] ?? Number.NaN));
  return index.cluster === other.cluster && (differences.find((difference) => difference !== 0) ?? 0) < 0;
}

/** Keeps reads from going back in time when standbys serve them. */
export function trackConsistency() {
  let newest: Index | undefined;
  return {
    /** Replies overtake each other, so the last index to arrive need not be the newest. */
    see(header: string): void {
      if (header === newest?.header) return;
      const index = readIndex(header);
      if (!newest || !isBehind(index, newest)) newest = index;
    },

    /** For when all that is known of an OpenBao cluster is its id and its kind of storage. */
    seeCluster(cluster: string, storage: string | undefined): void {
      const start = STORAGES.find(({ name }) => name === storage)?.start;
      if (start) newest ??= readIndex(openBaoHeader(cluster, start));
    },

    headers(fresh: boolean): Record<string, string> {
      // Vault refuses a request for forwarding unless its operator allowed them. Its standbys answer 412 instead.
      if (!newest?.isOpenBao || !newest.cluster) return newest ? { "x-vault-index": newest.header } : {};
      // OpenBao forwards only what a standby is too far behind for, so an index that none can have reached does it.
      const index = (fresh && newest.unreachable) || newest.header;
      return { "x-vault-index": index, "x-vault-inconsistent": "forward-active-node" };
    },
  };
}
