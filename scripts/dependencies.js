// Runs `npm ci` unless node_modules already holds what the lock file asks for. Plain JavaScript, for Node 20.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readFileSync } from "node:fs";

const read = (file) => JSON.parse(readFileSync(file, "utf8"));

function upToDate() {
  // npm writes this file last, so an interrupted install has none.
  if (!existsSync("node_modules/.package-lock.json")) return false;
  // A linked folder is another checkout's to keep.
  if (lstatSync("node_modules").isSymbolicLink()) return true;
  const installed = read("node_modules/.package-lock.json").packages;
  const wanted = Object.entries(read("package-lock.json").packages).filter(([path, { optional }]) => path && !optional);
  return (
    existsSync("node_modules/.bin/node") && wanted.every(([path, { version }]) => installed[path]?.version === version)
  );
}

if (!upToDate()) {
  const options = ["--include=dev", "--no-audit", "--no-fund", "--loglevel=error"];
  process.exitCode = spawnSync("npm", ["ci", ...options], { stdio: "inherit" }).status ?? 1;
}
