import { realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { getSystemErrorMessage } from "node:util";
import { Failure } from "../common/failure.ts";
import { VERSION } from "../common/version.ts";
import { DROP_IN_ADDRESSES, OWN_ADDRESSES, source } from "./addresses.ts";
import { type ConfiguredFolder, configsThatHide, pluginCaches, sharedMirrors, tofuOnlyFiles } from "./cli-config.ts";
import * as advice from "./install-advice.ts";
import { addToMirror, removeFromMirror } from "./mirror.ts";
import { locations, type Machine } from "./platform.ts";

export interface InstallOptions {
  dir?: string | undefined;
  dropIn?: boolean | undefined;
}

/** Follows links as far as the path exists. */
function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
  }
}

function isMachineWide(mirror: string, machine: Machine): boolean {
  const { plugins, otherPlugins } = locations(machine);
  return [plugins, ...otherPlugins].some((folder) => realPath(folder) === realPath(mirror));
}

/** Runs work on a folder, and reports what the system refused in one line. */
function changing<T>(folder: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Error && "errno" in error && typeof error.errno === "number")) throw error;
    const cause = getSystemErrorMessage(error.errno);
    throw new Failure(`Cannot write to ${folder}`, `${cause}. Put that right, or choose another folder with --dir.`);
  }
}

/** Returns what to tell the user. */
export function install(executable: string, { dir, dropIn }: InstallOptions, machine: Machine): string {
  const mirror = resolve(dir ?? locations(machine).plugins);
  const machineWide = isMachineWide(mirror, machine);
  const isThisFolder = ({ folder }: ConfiguredFolder) => realPath(resolve(folder)) === realPath(mirror);
  const caches = dropIn ? pluginCaches(machine) : [];
  if (dropIn && (machineWide || caches.some(isThisFolder))) {
    throw new Failure(
      "--drop-in needs --dir with a folder of its own",
      `in ${mirror} it would replace the official providers for every configuration on this machine.`,
    );
  }
  const addresses = dropIn ? [...OWN_ADDRESSES, ...DROP_IN_ADDRESSES] : OWN_ADDRESSES;
  const readByTofu = tofuOnlyFiles(machine);
  changing(mirror, () => addToMirror(mirror, executable, addresses, machine));

  const noLongerRead = tofuOnlyFiles(machine).length === 0 ? readByTofu : [];
  return [
    // The point of a drop-in is that the sources stay, and changing them would call for changing the state too.
    `Installed tlsvault ${VERSION} in ${mirror}. ${dropIn ? "Leave your providers' sources as they are." : "Put this in your configuration:"}`,
    !dropIn && advice.REQUIRED_PROVIDERS,
    ...(machineWide
      ? configsThatHide(mirror, machine).map((file) => advice.hiddenBy(file, mirror))
      : [advice.usingMirror(mirror, dropIn ? DROP_IN_ADDRESSES.map(source) : [])]),
    noLongerRead.length > 0 && advice.movingTofuFiles(noLongerRead, locations(machine).configFolder),
    dropIn && advice.dropIn(),
    dropIn && advice.avoidingCaches(caches),
    ...(dropIn ? sharedMirrors(DROP_IN_ADDRESSES, machine).filter(isThisFolder).map(advice.sharedByAll) : []),
  ]
    .filter(Boolean)
    .join("\n\n");
}

/** Returns what to tell the user. */
export function uninstall({ dir }: InstallOptions, machine: Machine): string {
  const { plugins, configFolder } = locations(machine);
  const mirror = resolve(dir ?? plugins);
  // A folder that the user named is theirs, and stays even when it is empty.
  const keep = dir === undefined ? dirname(configFolder) : mirror;
  const addresses = [...OWN_ADDRESSES, ...DROP_IN_ADDRESSES];
  const removed = changing(mirror, () => removeFromMirror(mirror, addresses, machine, keep));
  return removed > 0 ? `Removed tlsvault from ${mirror}.` : `tlsvault is not installed in ${mirror}.`;
}
