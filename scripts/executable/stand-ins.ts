// What the bundler puts in the place of modules that a snapshot cannot hold, or that the provider never uses.
import { readFileSync } from "node:fs";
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
  // node-vault checks and fills in its own commands with these, and our adapter gives it none.
  tv4: "module.exports = {};",
  mustache: "module.exports = {};",
  // The native parts of ssh2, which are there if npm could compile them. It does without both.
  "cpu-features": "module.exports = () => undefined;",
  "./crypto/build/Release/sshcrypto.node": "module.exports = undefined;",
};

/** A snapshot would keep the address of this view's memory, which differs in every build. */
const SCRATCH_VIEW = "const dv = new DataView(new ArrayBuffer(8));";
const SCRATCH_VIEW_MADE_AGAIN = `
  let dv;
  const makeView = () => (dv = new DataView(new ArrayBuffer(8)));
  makeView();
  const { startupSnapshot } = process.getBuiltinModule("node:v8");
  if (startupSnapshot.isBuildingSnapshot()) {
    startupSnapshot.addSerializeCallback(() => (dv = undefined));
    startupSnapshot.addDeserializeCallback(makeView);
  }`;

/** Files of packages, each with what is bundled in the place of its text. */
const REWRITTEN: Record<string, (text: string) => string> = {
  // Two thirds of grpc-js is its client, with the resolvers and load balancers that only a client needs.
  "@grpc/grpc-js/build/src/index.js": () => `
    require("./resolver-uds").setup();
    require("./resolver-ip").setup();
    exports.Server = require("./server").Server;
    exports.ServerCredentials = require("./server-credentials").ServerCredentials;
    exports.status = require("./constants").Status;`,
  "@grpc/grpc-js/build/src/make-client.js": () => "",
  "@grpc/grpc-js/build/src/orca.js": () => "exports.PerRequestMetricRecorder = class {};",
  "node-vault/src/commands.js": () => "",
  // A tunnel is only a client, and copies no files.
  "ssh2/lib/index.js": () => 'exports.Client = require("./client.js");',
  "ssh2/lib/protocol/SFTP.js": () => "exports.SFTP = class {};",
  // A bundle has no folder. These want theirs for a file that is inlined, and for PuTTY's agent.
  "ssh2/lib/(agent|protocol/crypto/poly1305).js": (text) => text.replaceAll("__dirname", '"."'),
  "@bufbuild/protobuf/dist/esm/proto-int64.js": (text) => text.replace(SCRATCH_VIEW, SCRATCH_VIEW_MADE_AGAIN),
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
    for (const [file, rewrite] of Object.entries(REWRITTEN)) {
      bundler.onLoad({ filter: new RegExp(`/node_modules/${file}$`) }, ({ path }) => ({
        contents: rewrite(readFileSync(path, "utf8")),
      }));
    }
  },
};
