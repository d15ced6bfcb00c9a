// Measures whole Terraform commands. WORKLOADS chooses parts by a pattern, such as `start-up|small-plan`.
import { statSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { join } from "node:path";
import { executable, startVault, Terraform } from "../testing/index.ts";
import { baseline, official, ours } from "./contestants.ts";
import { mean, megabytes, printHead, printRow, withSpread } from "./figures.ts";
import { race } from "./race.ts";
import { measureScan } from "./scan.ts";
import { measureStartUp } from "./start-up.ts";
import { plainSecrets, WORKLOADS } from "./workloads.ts";

const { OFFICIAL_PROVIDERS: officialFolder, WORKLOADS: pattern = "" } = process.env;
const chosen = (id: string) => new RegExp(pattern).test(id);

const vault = await startVault();
const us = await ours();
const rival = officialFolder ? official(officialFolder) : baseline();

async function describeMachine(): Promise<void> {
  const [terraform] = (await new Terraform({ executable: false }).run("version")).stdout.split("\n");
  const { version } = await vault.must("GET", "sys/seal-status");
  const machine = `${cpus().length} cores of ${cpus()[0]?.model}, ${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  console.log(`${machine}; ${terraform}; server ${version}; Node ${process.versions.node}.`);
  if (!officialFolder) {
    console.log("OFFICIAL_PROVIDERS is not set, so the comparison is with terraform_data, which does no work at all.");
  }
}

async function startUp(): Promise<void> {
  const others = officialFolder
    ? ["tls", "vault"].map((type) => join(officialFolder, `terraform-provider-${type}`))
    : [];
  printHead("Executable", "Size (MB)", "Start to handshake (ms)", "Idle memory (MB)");
  for (const file of [executable, ...others]) {
    const { milliseconds, idleMegabytes } = await measureStartUp(file);
    printRow(
      file.replace(/.*provider-/, ""),
      megabytes(statSync(file).size / 1e6),
      withSpread(milliseconds, 0),
      megabytes(idleMegabytes),
    );
  }
}

async function workloads(): Promise<void> {
  const targets = officialFolder ? ["Target"] : [];
  printHead(
    "Workload",
    "Runs",
    `${us.name} (s)`,
    `${rival.name} (s)`,
    "Ratio",
    ...targets,
    "Peak memory (MB)",
    "Provider CPU (s)",
    "Requests",
  );
  for (const workload of WORKLOADS.filter(({ id }) => chosen(id))) {
    const results = await race([us, rival], workload, vault);
    const [ourTime = 0, theirTime = 0] = results.map(({ seconds }) => mean(seconds));
    const ratio = ourTime / theirTime;
    printRow(
      workload.title,
      workload.runs,
      ...results.map(({ seconds }) => withSpread(seconds, 2)),
      ratio.toFixed(2),
      ...targets.map(() => `${workload.target}${ratio > workload.target ? ", missed" : ""}`),
      results.map(({ peakMegabytes }) => megabytes(peakMegabytes)).join(" / "),
      results.map(({ cpuSeconds }) => cpuSeconds.toFixed(2)).join(" / "),
      results.map(({ requests }) => requests).join(" / "),
    );
  }
}

async function scale(): Promise<void> {
  printHead("Secrets, apply", "Peak memory (MB)", "Provider CPU (s)", "Requests");
  for (const count of [500, 5000]) {
    const results = await race(
      [us],
      { command: "apply", blocks: plainSecrets(count), stateInMemory: true, runs: 0 },
      vault,
    );
    for (const { peakMegabytes, cpuSeconds, requests } of results)
      printRow(count, megabytes(peakMegabytes), cpuSeconds.toFixed(2), requests);
  }
}

await describeMachine();
if (chosen("start-up")) await startUp();
if (WORKLOADS.some(({ id }) => chosen(id))) await workloads();
if (chosen("scale")) await scale();
if (chosen("scan")) await measureScan();
