// The two WebAssembly modules of the parser. The bundler puts their bytes in the place of these calls.
import { readFileSync } from "node:fs";

const embedded = (specifier: string): Uint8Array => readFileSync(new URL(import.meta.resolve(specifier)));

export const runtime = () => embedded("web-tree-sitter/web-tree-sitter.wasm");
export const grammar = () => embedded("@tree-sitter-grammars/tree-sitter-hcl/tree-sitter-hcl.wasm");
