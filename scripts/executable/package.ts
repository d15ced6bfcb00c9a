// Joins a script and a Node binary into one executable, with pkg.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { root } from "../paths.ts";
import { removingAfterwards } from "../temporary.ts";
import type { Bundle } from "./bundle.ts";
import { NODE_FLAGS, SNAPSHOT_FLAGS } from "./flags.ts";
import { withoutSymbols } from "./strip.ts";

export interface Target {
  platform: NodeJS.Platform;
  arch: string;
  /** The Node binary to build on. */
  node: string;
}

const PKG_PLATFORMS: Partial<Record<NodeJS.Platform, string>> = { darwin: "macos", win32: "win" };
/** Node flips this from 0 to 1 in a binary that has a script in it. */
const INJECTED = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2:1";

/** pkg makes what it injects with the `node` on PATH. This one hands a snapshot's making to snapshot.ts. */
const NODE_WRAPPER = `#!/bin/sh
if [ "$1" = --experimental-sea-config ] && [ -n "$SNAPSHOT_SCRIPT" ]; then exec "$REAL_NODE" "$SNAPSHOT_SCRIPT" "$2"; fi
exec "$REAL_NODE" "$@"
`;

/** This machine, with the Node that is running. */
export function hostTarget(): Target {
  return { platform: process.platform, arch: process.arch, node: process.execPath };
}

export function packageExecutable(
  { script, lateParts }: Bundle,
  { platform, arch, node }: Target,
  output: string,
): void {
  // A snapshot runs only on the platform that made it.
  const useSnapshot = platform === process.platform && arch === process.arch;
  const stage = mkdtempSync(join(tmpdir(), "tlsvault-"));
  const staged = `${output}.partial-${process.pid}`;
  const options = {
    targets: [{ nodeRange: "node24", platform: PKG_PLATFORMS[platform] ?? platform, arch, output: staged }],
    nodePath: join(stage, "base"),
    seaConfig: {
      // The executable keeps this path, so it is given relative to pkg's working folder, <stage>/pkg-sea/<time>.
      main: "../../provider.cjs",
      assets: Object.fromEntries(Object.keys(lateParts).map((name) => [name, join(stage, name)])),
      useSnapshot,
      execArgv: useSnapshot ? [...NODE_FLAGS, ...SNAPSHOT_FLAGS] : NODE_FLAGS,
      execArgvExtension: "none",
    },
  };
  removingAfterwards([stage, staged], () => {
    writeFileSync(join(stage, "provider.cjs"), script);
    for (const [name, code] of Object.entries(lateParts)) writeFileSync(join(stage, name), code);
    // The symbols are 18 MB that Terraform would hash at every command.
    writeFileSync(options.nodePath, withoutSymbols(readFileSync(node)), { mode: 0o755 });
    runPkg(stage, options, useSnapshot);
    // pkg drops the injector's errors, and leaves a plain Node behind.
    if (!readFileSync(staged).includes(INJECTED)) throw new Error(`pkg could not inject the script into ${node}.`);
    // Apple silicon runs nothing unsigned, and takes an ad-hoc signature.
    if (platform === "darwin" && process.platform === "darwin") execFileSync("codesign", ["--sign", "-", staged]);
    renameSync(staged, output);
  });
}

/** pkg's command line would download a base binary. Its environment is bare, so that none of the user's counts. */
function runPkg(stage: string, options: object, useSnapshot: boolean): void {
  // pkg runs `npx postject`, which finds the pinned one through this link.
  symlinkSync(join(root, "node_modules"), join(stage, "node_modules"), "junction");
  writeFileSync(join(stage, "node"), NODE_WRAPPER, { mode: 0o755 });
  // It removes a macOS binary's signature with codesign, which only macOS has. The injector does that too.
  if (process.platform !== "darwin") writeFileSync(join(stage, "codesign"), "#!/bin/sh\n", { mode: 0o755 });

  const sea = createRequire(import.meta.url).resolve("@yao-pkg/pkg/lib-es5/sea");
  const call = `require(${JSON.stringify(sea)}).default("provider.cjs", ${JSON.stringify(options)})`;
  const env = {
    PATH: [stage, process.env.PATH].join(delimiter),
    REAL_NODE: process.execPath,
    SNAPSHOT_SCRIPT: useSnapshot ? join(import.meta.dirname, "snapshot.ts") : "",
    HOME: stage,
    TMPDIR: stage,
    TEMP: stage,
    npm_config_offline: "true",
    npm_config_update_notifier: "false",
  };
  execFileSync(process.execPath, ["--eval", call], { cwd: stage, env, stdio: ["ignore", "ignore", "inherit"] });
}
