// Runs `npm ci` unless node_modules already holds what the lock file asks for. Plain JavaScript, for Node 20.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";

const read = (file) => JSON.parse(readFileSync(file, "utf8"));

/** Whether this is the Node that the user chose to build on, in place of the one that npm installs. */
const isOwnNode = Boolean(process.env.NODE_BINARY);

function whyUnfit() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major !== 24 || minor < 7) return `is Node ${process.versions.node}, and the build needs 24.7 or a later 24`;
  const { node_shared, single_executable_application } = process.config.variables;
  if (node_shared) return "is only a launcher for the shared library libnode, so the provider cannot be added to it";
  if (!single_executable_application) return "was built without support for single executable applications";
}

/** The Makefile puts this folder first on PATH. */
function linkOwnNode() {
  const reason = whyUnfit();
  if (reason) {
    console.error(`NODE_BINARY (${process.env.NODE_BINARY}) ${reason}.`);
    process.exit(1);
  }
  mkdirSync("build/own-node", { recursive: true });
  rmSync("build/own-node/node", { force: true });
  symlinkSync(process.execPath, "build/own-node/node");
}

function upToDate() {
  // npm writes this file last, so an interrupted install has none.
  if (!existsSync("node_modules/.package-lock.json")) return false;
  // A linked folder is another checkout's to keep.
  if (lstatSync("node_modules").isSymbolicLink()) return true;
  const installed = read("node_modules/.package-lock.json").packages;
  const wanted = Object.entries(read("package-lock.json").packages).filter(([path, { optional }]) => path && !optional);
  const hasNode = isOwnNode || existsSync("node_modules/.bin/node");
  return hasNode && wanted.every(([path, { version }]) => installed[path]?.version === version);
}

if (isOwnNode) linkOwnNode();
if (!upToDate()) {
  const npm = (...args) => spawnSync("npm", [...args, "--loglevel=error"], { stdio: "inherit" }).status ?? 1;
  // The scripts of ssh2 would download Node's headers, and compile parts that the executable leaves out.
  process.exitCode = npm("ci", "--include=dev", "--no-audit", "--no-fund", "--ignore-scripts");
  // Only npm's Node needs its script, which runs that Node, and so fails where there is no glibc.
  if (process.exitCode === 0 && !isOwnNode) process.exitCode = npm("rebuild", "node");
}
