// Puts the executable into a filesystem mirror, and takes it out again.
import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import { errorCode, Failure } from "../common/failure.ts";
import { type Address, source } from "./addresses.ts";
import { executableName, type Machine, platformName } from "./platform.ts";

/** Terraform ignores what follows the version. This ending is how `uninstall` tells our files from any other. */
const MARK = "_tlsvault";
/** Files are written under this name at the top of the mirror, where Terraform does not look, and then renamed. */
const PARTIAL = ".tlsvault-partial-";

export function installedName({ type, version }: Address, system: NodeJS.Platform): string {
  return executableName(`terraform-provider-${type}_v${version}${MARK}`, system);
}

/** What Terraform expects a zip in a mirror to be called, for a platform such as `linux_amd64`. */
export function packedName({ type, version }: Address, platform: string): string {
  return `terraform-provider-${type}_${version}_${platform}.zip`;
}

function installedPath(mirror: string, address: Address, machine: Machine): string {
  const name = installedName(address, machine.platform);
  return join(mirror, source(address), address.version, platformName(machine), name);
}

/** The names in a folder, or none if there is no such folder. */
export function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR") return [];
    throw error;
  }
}

/** A mirror may already hold the official provider, unpacked or zipped, in the very place that ours would take. */
function refuseToShadow(mirror: string, address: Address, machine: Machine): void {
  const file = installedPath(mirror, address, machine);
  const prefix = `terraform-provider-${address.type}`;
  const zip = join(mirror, source(address), packedName(address, platformName(machine)));
  const unpacked = namesIn(dirname(file)).find((name) => name.startsWith(prefix) && name !== basename(file));
  const other = unpacked ? join(dirname(file), unpacked) : fs.existsSync(zip) && zip;
  if (other) throw new Failure("Another provider is there", `remove ${other}, or choose another folder with --dir.`);
}

function copyDurably(from: string, to: string): void {
  fs.copyFileSync(from, to, fs.constants.COPYFILE_FICLONE);
  fs.chmodSync(to, 0o755);
  const descriptor = fs.openSync(to, "r+");
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

function linkOrCopy(from: string, to: string): void {
  try {
    fs.linkSync(from, to);
  } catch {
    copyDurably(from, to);
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === "EPERM";
  }
}

/** Removes our own partial files, and those of an install that was killed. */
function removePartials(mirror: string): void {
  for (const name of namesIn(mirror).filter((name) => name.startsWith(PARTIAL))) {
    const pid = Number.parseInt(name.slice(PARTIAL.length), 10);
    if (pid === process.pid || !isRunning(pid)) fs.rmSync(join(mirror, name), { force: true });
  }
}

export function addToMirror(mirror: string, executable: string, addresses: Address[], machine: Machine): void {
  for (const address of addresses) refuseToShadow(mirror, address, machine);
  fs.mkdirSync(mirror, { recursive: true });
  removePartials(mirror);
  const copy = join(mirror, `${PARTIAL}${process.pid}`);
  try {
    // A copy and not a link, so that nothing done to the original later can change what is installed.
    copyDurably(executable, copy);
    for (const address of addresses) {
      const file = installedPath(mirror, address, machine);
      linkOrCopy(copy, `${copy}-link`);
      fs.mkdirSync(dirname(file), { recursive: true });
      fs.renameSync(`${copy}-link`, file);
    }
  } finally {
    removePartials(mirror);
  }
}

/** Removes a folder and then its parents, for as long as they are empty and lie below `limit`. */
function prune(folder: string, limit: string): void {
  for (let path = folder; path.length > limit.length && namesIn(path).length === 0; path = dirname(path)) {
    if (!fs.lstatSync(path).isDirectory()) return;
    fs.rmdirSync(path);
  }
}

/** Removes every version that was installed, and the folders below `keep` that this empties. Returns how many files. */
export function removeFromMirror(mirror: string, addresses: Address[], machine: Machine, keep: string): number {
  removePartials(mirror);
  const files = addresses
    .flatMap((address) => namesIn(join(mirror, source(address))).map((version) => ({ ...address, version })))
    .map((address) => installedPath(mirror, address, machine))
    .filter((file) => fs.existsSync(file));
  for (const file of files) {
    fs.unlinkSync(file);
    prune(dirname(file), keep);
  }
  return files.length;
}
