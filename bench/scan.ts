// Times `scan` on a state of 100 MB, and on many secrets that begin alike. Each secret has one copy.
import { generateKeyPairSync, randomBytes, randomUUID } from "node:crypto";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { executable, Running, scratchFolder } from "../testing/index.ts";
import { resource, stateOf } from "../testing/terraform/made-up-state.ts";
import { megabytes, printHead, printRow, withSpread } from "./figures.ts";
import { megabytesOf } from "./processes.ts";
import { roundsOr, sized } from "./settings.ts";

const SECRETS = sized(5000);
const ALIKE = sized(20_000);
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

/** Connection strings to one server share their first 77 characters. */
function connectionAndCopy(index: number): object[] {
  const server = "Server=tcp:orders-production.database.example.com,1433;Encrypt=True";
  const secret = `${server};Password=${randomBytes(18).toString("base64")}`;
  return [
    resource(`vault_kv_secret_v2.s_${index}`, { data_json: JSON.stringify({ secret }) }),
    resource(`aws_instance.copy_${index}`, { user_data: secret }),
  ];
}

async function scanOnce(file: string, secrets: number) {
  const before = performance.now();
  const running = new Running([executable, "scan", "--json", file], { env: {} });
  let peak = 0;
  const sampler = setInterval(() => {
    peak = Math.max(peak, megabytesOf(running.pid, "VmHWM"));
  }, SAMPLE_MS);
  const { stdout, stderr } = await running.done.finally(() => clearInterval(sampler));
  const seconds = (performance.now() - before) / 1000;
  const found = stdout ? JSON.parse(stdout).findings.length : 0;
  if (found !== 2 * secrets) throw new Error(`scan found ${found} of ${2 * secrets} secrets and copies. ${stderr}`);
  return { seconds, peak };
}

async function measure(title: string, secrets: number, resources: object[]): Promise<void> {
  const file = join(scratchFolder("scan"), "large.tfstate");
  writeFileSync(file, stateOf(resources));
  const runs = [];
  for (let run = 0; run < RUNS; run++) runs.push(await scanOnce(file, secrets));
  const seconds = runs.map((run) => run.seconds);
  const peak = Math.max(...runs.map((run) => run.peak));
  printRow(title, megabytes(statSync(file).size / 1e6), secrets, withSpread(seconds, 1), megabytes(peak));
}

const times = <Item>(length: number, make: (index: number) => Item) =>
  Array.from({ length }, (_, index) => make(index));

export async function measureScan(): Promise<void> {
  printHead("State to scan", "Size (MB)", "Secrets", "Time (s)", "Peak memory (MB)");
  // A random suffix makes scan look at how values are used, and its key makes V8 hold the text in two bytes a character.
  const suffix = resource("random_id.suffix", { index_key: "東京", attributes: { hex: "0badcafe" } });
  await measure("Large", SECRETS, [...times(SECRETS, secretAndCopy).flat(), suffix, ...times(BYSTANDERS, bystander)]);
  await measure("Secrets that begin alike", ALIKE, times(ALIKE, connectionAndCopy).flat());
}
