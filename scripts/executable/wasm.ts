// Puts the HCL parser's WebAssembly into the bundle. From source, it is read from node_modules.
import { readFileSync } from "node:fs";
import { brotliCompressSync } from "node:zlib";
import type { Plugin } from "esbuild";

/** A bundle has no URL. The parser wants one to find its files by, and is handed their bytes instead. */
const OWN_URL = 'process.getBuiltinModule("node:url").pathToFileURL(process.execPath).href';

export const wasm: Plugin = {
  name: "wasm",
  setup(bundler) {
    bundler.onLoad({ filter: /migrate[/\\]hcl[/\\]wasm\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8")
        .replace(/^(import|const embedded) .*/gm, "")
        .replaceAll("embedded(", "require("),
      loader: "ts",
    }));
    bundler.onLoad({ filter: /\.wasm$/ }, ({ path }) => {
      const packed = brotliCompressSync(readFileSync(path)).toString("base64");
      return { contents: `module.exports = require("zlib").brotliDecompressSync(Buffer.from("${packed}", "base64"));` };
    });
    bundler.onLoad({ filter: /web-tree-sitter\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8")
        .replaceAll("import.meta.url", OWN_URL)
        // This would become a call of `require`, which the parser declares in the next line.
        .replace('await import("module")', 'process.getBuiltinModule("node:module")'),
    }));
  },
};
