// Times `scan` on a state of 100 MB, in which 5,000 secrets each have one copy among much else.
import { generateKeyPairSync, randomBytes, randomUUID } from "node:crypto";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { executable, Running, scratchFolder } from "../testing/index.ts";
import { resource, stateOf } from "../testing/terraform/made-up-state.ts";
import { megabytes, printHead, printRow, withSpread } from "./figures.ts";
import { megabytesOf } from "./processes.ts";
import { roundsOr, sized } from "./settings.ts";

const SECRETS = sized(5000);
const BYSTANDERS = sized(38_800);
const RUNS = roundsOr(3);
const SAMPLE_MS = 10;

const base64 = (text: string) => Buffer.from(text).toString("base64");

/** A key, a password or a KV secret in turn, and a resource that holds it as base64, in JSON or in a URL. */
function secretAndCopy(index: number): object[] {
  const copy = (text: string) => resource(`aws_instance.copy_${index}`, { user_data: text });
  const password = randomBytes(18).toString("base64");
  if (index % 3 === 0) {
    const pem = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });
    return [resource(`tls_private_key.k_${index}`, { private_key_pem: pem }), copy(base64(`#!/bin/sh\n${pem}`))];
  }
  const json = JSON.stringify({ password });
  return index % 3 === 1
    ? [resource(`random_password.p_${index}`, { result: password }), copy(JSON.stringify({ json }))]
    : [resource(`vault_kv_secret_v2.s_${index}`, { data_json: json }), copy(`db://${encodeURIComponent(password)}`)];
}

/** Mostly what is costly to search: many short values, JSON inside JSON, and base64. */
function bystander(index: number): object {
  const arn = () => `arn:aws:iam::123456789012:role/service-role/${randomUUID()}`;
  const statement = { Effect: "Allow", Action: ["s3:GetObject", "s3:PutObject"], Resource: [arn(), arn(), arn()] };
  return resource(`aws_launch_template.t_${index}`, {
    id: randomUUID(),
    arn: arn(),
    policy: JSON.stringify({ Statement: [statement], Condition: JSON.stringify({ source: arn() }) }),
    user_data: base64(`#!/bin/sh\n${`echo ${randomUUID()} >> /etc/motd\n`.repeat(12)}`),
    digest: randomBytes(32).toString("base64"),
    tags: Object.fromEntries(["owner", "team", "cost-centre", "stage"].map((tag) => [tag, `${tag}-${index}`])),
    volume: [1, 2].map((disk) => ({ device: `/dev/sd${disk}`, size: 100, encrypted: true, snapshot: null })),
  });
}

async function scanOnce(file: string) {
  const before = performance.now();
  const running = new Running([executable, "scan", "--json", file], { env: {} });
  let peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, megabytesOf(running.pid, "VmHWM"));
  }, SAMPLE_MS);
  const { stdout, stderr } = await running.done.finally(() => clearInterval(sampler));
  const seconds = (performance.now() - before) / 1000;
  const found = stdout ? JSON.parse(stdout).findings.length : 0;
  if (found !== 2 * SECRETS) throw new Error(`scan found ${found} of ${2 * SECRETS} secrets and copies. ${stderr}`);
  return { seconds, peak };
}

export async function measureScan(): Promise<void> {
  const file = join(scratchFolder("scan"), "large.tfstate");
  const secrets = Array.from({ length: SECRETS }, (_, index) => secretAndCopy(index)).flat();
  // A random suffix makes scan look at how values are used, and its key makes V8 hold the text in two bytes a character.
  const suffix = resource("random_id.suffix", { index_key: "東京", attributes: { hex: "0badcafe" } });
  writeFileSync(
    file,
    stateOf([...secrets, suffix, ...Array.from({ length: BYSTANDERS }, (_, index) => bystander(index))]),
  );
  const runs = [];
  for (let run = 0; run < RUNS; run++) runs.push(await scanOnce(file));
  const seconds = runs.map((run) => run.seconds);
  const peak = Math.max(...runs.map((run) => run.peak));
  printHead("State to scan (MB)", "Secrets", "Time (s)", "Peak memory (MB)");
  printRow(megabytes(statSync(file).size / 1e6), SECRETS, withSpread(seconds, 1), megabytes(peak));
}
