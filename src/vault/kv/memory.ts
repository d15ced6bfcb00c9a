// What one process remembers of Vault's paths, for every call that it serves.
import { keyIn } from "../paths.ts";

export interface Memory {
  /** Runs work once all that was queued for the same path has ended. */
  inTurn<T>(path: string, work: () => Promise<T>): Promise<T>;
  /** Asks once for each path. A question that failed is put again for whoever asks next. */
  once<T>(path: string, ask: () => Promise<T>): Promise<T>;
  /** The newest version that this process has written at a path, or 0. */
  newestAt(path: string): number;
  noteNewest(path: string, version: number): void;
  /** For a mount that has been made, changed, moved or removed. */
  forgetMount(mount: string): void;
}

/** Gives the memory as it is seen from a namespace. */
export function createMemory(): (namespace: string | null) => Memory {
  const queues = new Map<string, Promise<unknown>>();
  const answers = new Map<string, Promise<unknown>>();
  const newest = new Map<string, number>();
  const ignore = () => {};

  return (namespace) => {
    const keyOf = (path: string) => keyIn(namespace, path);
    return {
      inTurn(path, work) {
        const key = keyOf(path);
        const turn = (queues.get(key) ?? Promise.resolve()).then(work);
        queues.set(key, turn.then(ignore, ignore));
        return turn;
      },

      once<T>(path: string, ask: () => Promise<T>) {
        const key = keyOf(path);
        const answer = (answers.get(key) as Promise<T> | undefined) ?? ask();
        answers.set(key, answer);
        answer.catch(() => answers.delete(key));
        return answer;
      },

      newestAt: (path) => (newest.size > 0 && newest.get(keyOf(path))) || 0,
      noteNewest: (path, version) => void newest.set(keyOf(path), version),

      forgetMount(mount) {
        const prefix = `${keyOf(mount)}/`;
        for (const known of [answers, newest]) {
          for (const key of known.keys()) if (`${key}/`.startsWith(prefix)) known.delete(key);
        }
      },
    };
  };
}
