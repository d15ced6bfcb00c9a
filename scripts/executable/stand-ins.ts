// What the bundler puts in the place of modules that a snapshot cannot hold, or that the provider never uses.
import type { Plugin } from "esbuild";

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

export const standIns: Plugin = {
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
