// Runs the acceptance tests on the default programs, then with each other server or CLI in place of its default.
import { finished } from "node:stream/promises";
import { run } from "node:test";
import { spec } from "node:test/reporters";
import { parseArgs } from "node:util";
import { type CliName, type ServerName, titleOf } from "../testing/programs/pinned.ts";

const PAIRS: [ServerName, CliName][] = [
  ["vault", "terraform"],
  ["vault-1.19", "terraform"],
  ["openbao", "terraform"],
  ["vault", "terraform-1.11"],
  ["vault", "tofu"],
];

const { values, positionals: globPatterns } = parseArgs({
  options: { jobs: { type: "string", default: "1" }, timeout: { type: "string", default: "Infinity" } },
  allowPositionals: true,
});

async function runOn(server: ServerName, cli: CliName) {
  const programs = `${titleOf(server)}, ${titleOf(cli)}`;
  console.log(`\n=== ${programs} ===\n`);
  // A server that is already running would take the place of the one that this row names.
  Object.assign(process.env, { TEST_SERVER: server, TEST_CLI: cli, TEST_VAULT_ADDR: "" });
  const row = { programs, passed: 0, failed: 0, skipped: 0 };
  const report = run({ globPatterns, concurrency: Number(values.jobs), timeout: Number(values.timeout) })
    .on("test:pass", ({ details, skip }) => {
      if (details.type !== "suite") row[skip ? "skipped" : "passed"]++;
    })
    .on("test:fail", ({ details }) => {
      // A suite also fails when one of its tests does, and that one has been counted.
      if (Reflect.get(details.error, "failureType") !== "subtestsFailed") row.failed++;
    })
    .compose(spec);
  report.pipe(process.stdout, { end: false });
  await finished(report);
  return row;
}

const rows = [];
for (const [server, cli] of PAIRS) rows.push(await runOn(server, cli));
console.table(Object.fromEntries(rows.map(({ programs, ...counts }) => [programs, counts])));
process.exitCode = rows.every(({ passed, failed, skipped }) => failed === 0 && passed + skipped > 0) ? 0 : 1;
