// Measures start-up and whole Terraform commands. settings.ts has the variables that choose what is measured.
import { statSync } from "node:fs";
import { cpus, totalmem } from "node:os";
import { build } from "../scripts/build.ts";
import { executable, startVault, Terraform } from "../testing/index.ts";
import { OFFICIAL_PROVIDERS } from "../testing/programs/pinned.ts";
import { baseline, official, officialExecutable, ours } from "./contestants.ts";
import { mean, megabytes, printHead, printRow, withSpread } from "./figures.ts";
import { measureMigrate } from "./migrate.ts";
import { race } from "./race.ts";
import { measureScan } from "./scan.ts";
import { chosenParts, officialFolder, rivalName, sized } from "./settings.ts";
import { measureStartUp } from "./start-up.ts";
import { measureTunnel } from "./tunnel.ts";
import { plainSecrets, WORKLOADS } from "./workloads.ts";

const chosen = chosenParts(["start-up", ...WORKLOADS.map(({ id }) => id), "scale", "tunnel", "scan", "migrate"]);
const rival = rivalName() === "official" ? official() : baseline();
const vault = await startVault();
const us = await ours();

async function describeMachine(): Promise<void> {
  const [terraform] = (await new Terraform({ executable: false }).run("version")).stdout.split("\n");
  const { version } = await vault.must("GET", "sys/seal-status");
  const machine = `${cpus().length} cores of ${cpus()[0]?.model}, ${(totalmem() / 2 ** 30).toFixed(0)} GiB`;
  const providers = officialFolder || `tls ${OFFICIAL_PROVIDERS.tls} and vault ${OFFICIAL_PROVIDERS.vault}`;
  console.log(`${machine}; ${terraform}; server ${version}; Node ${process.versions.node}; official: ${providers}.`);
}

async function startUp(): Promise<void> {
  const files = {
    tlsvault: executable,
    "Node with no provider in it": await build("bench/empty-main.ts", "build/empty"),
    "hashicorp/tls": officialExecutable("tls"),
    "hashicorp/vault": officialExecutable("vault"),
  };
  printHead("Executable", "Size (MB)", "Start to handshake (ms)", "Idle memory (MB)");
  for (const [name, file] of Object.entries(files)) {
    const { milliseconds, idleMegabytes } = await measureStartUp(file);
    printRow(name, megabytes(statSync(file).size / 1e6), withSpread(milliseconds, 0), megabytes(idleMegabytes));
  }
}

async function workloads(): Promise<void> {
  const times = [us, rival].map(({ name }) => `${name} (s)`);
  printHead("Workload", "Runs", ...times, "Ratio", "Peak memory (MB)", "Provider CPU (s)", "Requests");
  for (const workload of WORKLOADS.filter(({ id }) => chosen.has(id))) {
    const results = await race([us, rival], workload, vault);
    const [ourTime = 0, theirTime = 0] = results.map(({ seconds }) => mean(seconds));
    printRow(
      workload.title,
      workload.runs,
      ...results.map(({ seconds }) => withSpread(seconds, 2)),
      (ourTime / theirTime).toFixed(2),
      results.map(({ peakMegabytes }) => megabytes(peakMegabytes)).join(" / "),
      results.map(({ cpuSeconds }) => cpuSeconds.toFixed(2)).join(" / "),
      results.map(({ requests }) => requests).join(" / "),
    );
  }
}

async function scale(): Promise<void> {
  printHead("Secrets, apply", "Peak memory (MB)", "Provider CPU (s)", "Requests");
  for (const count of [500, 5000].map(sized)) {
    const course = { command: "apply", blocks: plainSecrets(count), stateInMemory: true, runs: 0 } as const;
    for (const { peakMegabytes, cpuSeconds, requests } of await race([us], course, vault))
      printRow(count, megabytes(peakMegabytes), cpuSeconds.toFixed(2), requests);
  }
}

await describeMachine();
if (chosen.has("start-up")) await startUp();
if (WORKLOADS.some(({ id }) => chosen.has(id))) await workloads();
if (chosen.has("scale")) await scale();
if (chosen.has("tunnel")) await measureTunnel();
if (chosen.has("scan")) await measureScan();
if (chosen.has("migrate")) await measureMigrate();
