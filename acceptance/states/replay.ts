// Puts a recording back, into a Vault of its own and a working directory, and tells what Vault holds afterwards.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { provider } from "../../src/provider.ts";
import { Driver } from "../../testing/driver/driver.ts";
import { eventually } from "../../testing/index.ts";
import { placeholdersFor, RECORDING, substitute } from "./recording.ts";

export const recordingIn = (folder) => JSON.parse(readFileSync(join(folder, RECORDING), "utf8"));

async function makeKeys(algorithms) {
  const made = {};
  for (const [address, algorithm] of Object.entries(algorithms)) {
    const key = new Driver(provider).resource("tls_private_key");
    await key.converge({ algorithm });
    made[address] = key.state;
  }
  return made;
}

/** Repeats a recording's writes with new keys. Gives those keys, and the state that goes with them. */
export async function replay(folder, vault) {
  const recording = recordingIn(folder);
  const made = await makeKeys(recording.keys);
  const { writes, state } = substitute(recording, placeholdersFor(made));
  for (const { method, path, body } of writes) {
    // A new mount refuses requests for a moment.
    const reply = await eventually(async () => (await vault.must(method, path, body)) ?? {});
    const move = reply.data?.migration_id;
    if (move) await eventually(() => hasMoved(vault, move));
  }
  return { made, state };
}

async function hasMoved(vault, move) {
  return (await vault.must("GET", `sys/remount/status/${move}`)).data.migration_info.status === "success";
}

/** The KV mounts by their paths, and the secrets at the top of them by theirs. A deleted secret has no `data`. */
export async function contentsOf(vault) {
  const [mounts, secrets] = [{}, {}];
  for (const [mount, { type, options, accessor }] of Object.entries((await vault.must("GET", "sys/mounts")).data)) {
    if (type !== "kv") continue;
    mounts[mount] = accessor;
    const isVersioned = options?.version === "2";
    const listed = await vault.call("LIST", isVersioned ? `${mount}metadata` : mount);
    for (const name of listed.status === 404 ? [] : listed.body.data.keys) {
      const read = async (endpoint) => (await vault.call("GET", mount + endpoint + name)).body.data;
      secrets[mount + name] = isVersioned
        ? { ...(await read("metadata/")), data: (await read("data/"))?.data ?? undefined }
        : { data: await read("") };
    }
  }
  return { mounts, secrets };
}

/** A state knows a mount by its accessor, and a version by the time of its writing. Each, by its placeholder. */
export function stampsIn({ mounts, secrets }) {
  return [
    ...Object.entries(mounts).map(([mount, accessor]) => [`<accessor of ${mount}>`, accessor]),
    ...Object.entries(secrets).flatMap(([path, { versions = {} }]) =>
      Object.entries(versions).map(([version, { created_time }]) => [`<time of ${path} ${version}>`, created_time]),
    ),
  ];
}

/** A key, password or field from an earlier release may need an update for its label. Gives the other actions. */
export function besidesLabelling(actions) {
  const mayBeLabelling = ([address, action]) =>
    action === "update" && /^vault_kv_(private_key|password|random_bytes|secret_field)\./.test(address);
  return Object.fromEntries(Object.entries(actions).filter((entry) => !mayBeLabelling(entry)));
}
