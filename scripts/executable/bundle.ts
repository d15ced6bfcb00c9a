// Turns an entry point and all that it imports into one script, which can be run into a V8 start-up snapshot.
import { build, type Plugin } from "esbuild";
import { root } from "../paths.ts";

/** Built-in modules that hold native state, which a snapshot cannot, or that read the environment as they load. */
const DEFERRED = /^(node:)?(http|http2|https|tls|dns|dns\/promises|child_process|zlib)$/;

/** A stand-in for a built-in module, which loads it when one of its members is first used. */
function deferredModule(name: string): string {
  const real = process.getBuiltinModule(name) as Record<string, unknown>;
  // grpc-js reads these as it loads. They are the same on every platform.
  const constants = name === "http2" ? { constants: real.constants } : {};
  return `
    let real;
    for (const key of ${JSON.stringify(Object.keys(real).filter((key) => !(key in constants)))}) {
      const get = () => (real ??= process.getBuiltinModule("${name}"))[key];
      Object.defineProperty(exports, key, { enumerable: true, get });
    }
    Object.assign(exports, ${JSON.stringify(constants)});`;
}

const LEFT_OUT: Record<string, string> = {
  // node-vault's own transport. Ours takes its place.
  axios: "module.exports = {};",
  // With DEBUG set, node-vault would print every request and reply through this.
  debug: "module.exports = () => () => {};",
  // grpc-js wants this only for its channelz and load-report services, which we do not serve.
  "@grpc/proto-loader": "module.exports = {};",
};

const standIns: Plugin = {
  name: "stand-ins",
  setup(bundler) {
    bundler.onResolve({ filter: DEFERRED }, ({ path }) => ({ path: path.replace("node:", ""), namespace: "stand-in" }));
    bundler.onResolve({ filter: new RegExp(`^(${Object.keys(LEFT_OUT).join("|")})$`) }, ({ path }) => ({
      path,
      namespace: "stand-in",
    }));
    bundler.onLoad({ filter: /./, namespace: "stand-in" }, ({ path }) => ({
      contents: LEFT_OUT[path] ?? deferredModule(path),
    }));
  },
};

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

export interface Bundle {
  script: string;
  /** The files that went into it, relative to the repository. */
  inputs: string[];
}

export async function bundle(entry: string): Promise<Bundle> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [entry],
    bundle: true,
    write: false,
    metafile: true,
    platform: "node",
    target: "node24",
    format: "cjs",
    mainFields: ["module", "main"],
    // The script is part of the snapshot, which is copied into memory at every start. Names stay, for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    legalComments: "none",
    // Keeps the real location of a linked node_modules out of the script.
    preserveSymlinks: true,
    // An executable has no module loader. A bundled module still runs only when `import()` first asks for it.
    supported: { "dynamic-import": false },
    define: Object.fromEntries(GRPC_SWITCHES.map((name) => [`process.env.${name}`, "undefined"])),
    plugins: [standIns],
  });
  return { script: outputFiles.map((file) => file.text).join(""), inputs: Object.keys(metafile.inputs) };
}
