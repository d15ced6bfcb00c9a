// Installs pinned packages of PyPI and conda-forge into .tools/, with nothing but Python and pip.
import { execFileSync, spawnSync } from "node:child_process";
import { join } from "node:path";
import { cached, toolsFolder } from "../../scripts/cached.ts";

/** The registry answered, and has no such package for this platform. */
export class NotBuiltHere extends Error {}

let interpreter: string | undefined;

/** Python's own executable. `python3` may be a version manager's shim, which needs the caller's home directory. */
export function python(): string {
  interpreter ??= execFileSync("python3", ["-c", "import sys; print(sys.executable)"], { encoding: "utf8" }).trim();
  return interpreter;
}

/** A folder with this package of PyPI, what it depends on, and any further requirements. */
export function fromPyPi(name: string, version: string, ...more: string[]): string {
  return cached(`${name}-${version}`, (folder) => {
    console.error(`Installing ${name} ${version} into .tools/`);
    const options = ["--quiet", "--no-compile", "--only-binary=:all:", "--target", folder];
    const pip = spawnSync("python3", ["-m", "pip", "install", ...options, `${name}==${version}`, ...more]);
    if (pip.status === 0) return;
    const message = `Could not install ${name} ${version}, which needs Python 3 with pip.\n${pip.error ?? pip.stderr}`;
    // pip says the same when it cannot reach its index, but only after it has retried.
    const isMissing = /No matching distribution/.test(`${pip.stderr}`) && !/Retrying/.test(`${pip.stderr}`);
    throw isMissing ? new NotBuiltHere(message) : new Error(message);
  });
}

/** The exit code by which conda-forge.py says so. */
const NOT_BUILT_FOR_THIS_PLATFORM = 3;

/** Runs conda-forge.py. `py-rattler` does its work, so that nobody needs conda itself. */
function rattler(...args: string[]) {
  const env = { ...process.env, PYTHONPATH: fromPyPi("py-rattler", "0.28.0") };
  const script = join(import.meta.dirname, "conda-forge.py");
  return spawnSync("python3", [script, join(toolsFolder, "conda-cache"), ...args], { env });
}

/** A prefix with this package of conda-forge. */
export function fromCondaForge(name: string, version: string): string {
  const prefix = `conda-${name}-${version}`;
  return cached(prefix, (folder) => {
    console.error(`Installing ${name} ${version} into .tools/`);
    const { status, stderr, error } = rattler("install", `${name}==${version}`, folder, join(toolsFolder, prefix));
    if (status === NOT_BUILT_FOR_THIS_PLATFORM) {
      throw new NotBuiltHere(`conda-forge has no ${name} ${version} for this platform.`);
    }
    if (status !== 0) throw new Error(`Could not install ${name} ${version} from conda-forge.\n${error ?? stderr}`);
  });
}

/** Installs a prefix's packages into another folder. A copy would not do, since conda writes the prefix into them. */
export function cloneCondaPrefix(prefix: string, folder: string): void {
  const { status, stderr, error } = rattler("clone", prefix, folder);
  if (status !== 0) throw new Error(`Could not install the packages of ${prefix} into ${folder}.\n${error ?? stderr}`);
}
