// Turns an entry point and all that it imports into one script, which can be run into a V8 start-up snapshot.
// Code that is reached only through `import()` stays out of that script, in parts that are loaded on first use.
import { basename } from "node:path";
import { build, type Metafile, transform } from "esbuild";
import { root } from "../paths.ts";
import { runParts } from "./run-parts.ts";
import { standIns } from "./stand-ins.ts";
import { wasm } from "./wasm.ts";

/** grpc-js reads these as it loads, which in an executable without a snapshot is before `launch` removes them. */
const GRPC_SWITCHES = [
  "GRPC_TRACE",
  "GRPC_NODE_TRACE",
  "GRPC_VERBOSITY",
  "GRPC_NODE_VERBOSITY",
  "GRPC_NODE_DEBUG_SEND_ERROR_DETAILS",
  "GRPC_SSL_CIPHER_SUITES",
  "GRPC_DEFAULT_SSL_ROOTS_FILE_PATH",
];

/** The script is part of the snapshot, which is copied into memory at every start. Names stay, for stack traces. */
const COMPACT = { target: "node24", minifyWhitespace: true, minifySyntax: true, legalComments: "none" } as const;

/** esbuild gives a CommonJS module that was split off a default export only. Node also exports its members by name. */
const EXPORT_MEMBERS = "module.exports={...module.exports.default,...module.exports,__esModule:true};";

export interface Bundle {
  script: string;
  /** The parts that a start does not need, by name. The executable holds them as assets. */
  lateParts: Record<string, string>;
  /** The files that went into either, relative to the repository. */
  inputs: string[];
}

/** A part, and all that it imports other than with `import()`. */
function neededBy(part: string, { outputs }: Metafile): Set<string> {
  const needed = new Set([part]);
  for (const name of needed) {
    for (const { path, kind, external } of outputs[name]?.imports ?? []) {
      if (kind === "import-statement" && !external) needed.add(path);
    }
  }
  return needed;
}

/** esbuild splits only ES modules, and an executable has no loader for those. */
async function toCommonJs(name: string, text: string, { inputs, outputs }: Metafile): Promise<string> {
  const { code } = await transform(text, {
    ...COMPACT,
    format: "cjs",
    lineLimit: 200,
    supported: { "dynamic-import": false },
  });
  return inputs[outputs[name]?.entryPoint ?? ""]?.format === "cjs" ? code + EXPORT_MEMBERS : code;
}

export async function bundle(entry: string): Promise<Bundle> {
  const { outputFiles, metafile } = await build({
    ...COMPACT,
    absWorkingDir: root,
    entryPoints: { main: entry },
    outdir: ".",
    bundle: true,
    splitting: true,
    write: false,
    metafile: true,
    platform: "node",
    format: "esm",
    mainFields: ["module", "main"],
    // Keeps the real location of a linked node_modules out of the script.
    preserveSymlinks: true,
    define: Object.fromEntries(GRPC_SWITCHES.map((name) => [`process.env.${name}`, "undefined"])),
    plugins: [standIns, wasm],
  });
  const neededAtStart = neededBy("main.js", metafile);
  const earlyParts: string[] = [];
  const lateParts: Record<string, string> = {};
  for (const { path, text } of outputFiles) {
    const name = basename(path);
    const code = await toCommonJs(name, text, metafile);
    if (neededAtStart.has(name)) earlyParts.push(`"./${name}"(module,require){${code}}`);
    else lateParts[`./${name}`] = code;
  }
  const script = `(${runParts})("./main.js",{${earlyParts.join(",\n")}});`;
  return { script, lateParts, inputs: Object.keys(metafile.inputs) };
}
