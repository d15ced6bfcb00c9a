// Does what `node --experimental-sea-config CONFIG` does, with a snapshot whose bytes depend only on the bundle and on
// the release of Node: snapshot.ts CONFIG
import { execFileSync } from "node:child_process";
import { openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { keepCodeCacheOf } from "./code-cache.ts";
import { SNAPSHOT_FLAGS } from "./flags.ts";

/** They apply to the build alone. The executable draws new seeds for its hashes and random numbers at each start. */
const REPEATABLE = [
  "--predictable",
  "--random-seed=42",
  // A warning names the process id, and its text would stay behind in a buffer.
  "--no-warnings",
  // Padding is saved too, with whatever lay there before. In a heap this large, no memory is used twice.
  "--min-semi-space-size=256",
  "--max-semi-space-size=256",
  "--max-old-space-size=2048",
  "--zero-fill-buffers",
];

/** The modules of Node's that are loaded after the snapshot, by a run that serves Terraform and talks to Vault. */
function modulesLoadedLater(): Set<string> {
  const script = `
    for (const name of ["assert", "child_process", "dgram", "fs/promises", "crypto", "net"]) require(name);
    const before = process.moduleLoadList.length;
    for (const name of ["cluster", "http2", "https", "dns", "zlib"]) require(name);
    process.moduleLoadList.slice(before).join().replaceAll("NativeModule ", "")`;
  return new Set(execFileSync(process.execPath, ["--print", script], { env: {}, encoding: "utf8" }).trim().split(","));
}

const [, , configFile = ""] = process.argv;
const config = JSON.parse(readFileSync(configFile, "utf8"));
// A snapshot keeps its working folder and the paths that Node was given. Descriptors have the same ones everywhere.
writeFileSync(configFile, JSON.stringify({ ...config, main: "/dev/fd/0" }));
const entryFile = join(import.meta.dirname, "snapshot-entry.cjs");
const [entry, bundle, settings] = [entryFile, config.main, configFile].map((file) => openSync(file, "r"));
execFileSync(process.execPath, [...REPEATABLE, ...SNAPSHOT_FLAGS, "--experimental-sea-config", "/dev/fd/4"], {
  cwd: "/",
  // A snapshot keeps OpenSSL's list of ciphers, some of which it offers only on certain processors.
  env: { TZ: "UTC", OPENSSL_ia32cap: "0:0", OPENSSL_armcap: "0" },
  stdio: [entry, "ignore", "inherit", bundle, settings],
});
writeFileSync(config.output, keepCodeCacheOf(modulesLoadedLater(), readFileSync(config.output)));
