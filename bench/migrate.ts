// Times `migrate --write` on 1,000 files with 500 secrets, without Terraform's own commands.
import { generateKeyPairSync, randomBytes } from "node:crypto";
import { executable, newUser, Running } from "../testing/index.ts";
import { resource, stateOf } from "../testing/terraform/made-up-state.ts";
import { megabytes, printHead, printRow, withSpread } from "./figures.ts";
import { megabytesOf } from "./processes.ts";
import { roundsOr, sized } from "./settings.ts";

/** Each has four files and two secrets, one with a home in a KV secret and one that crosses to the root. */
const MODULES = sized(250);
const RUNS = roundsOr(3);

/** What most of a real file is: blocks that have nothing to do with a secret. */
const bystanders = (prefix: string) =>
  Array.from(
    { length: 8 },
    (_, index) => `
resource "terraform_data" "${prefix}_${index}" {
  for_each = { for zone in var.zones : zone => upper(zone) if zone != "" }
  input = {
    name = "\${var.name}-\${each.key}" # Shown in the console.
    size = var.large ? 100 : 10
    tags = merge(local.tags, { index = ${index} })
  }
}
`,
  ).join("");

const MODULE = {
  "variables.tf": `variable "name" {}\nvariable "zones" {}\nvariable "large" {}\nlocals { tags = { app = var.name } }\n`,
  "key.tf": `resource "tls_private_key" "k" { algorithm = "ED25519" }\noutput "key" { value = tls_private_key.k.private_key_pem }\n`,
  "password.tf": `resource "random_password" "p" { length = 24 }
resource "vault_kv_secret_v2" "s" {
  mount     = "kv"
  name      = var.name
  data_json = jsonencode({ password = random_password.p.result, url = "db://\${random_password.p.result}@host" })
}
`,
};

function estate() {
  const tf = newUser();
  const resources = Array.from({ length: MODULES }, (_, index) => {
    const [name, result] = [`m${index}`, randomBytes(18).toString("base64url")];
    for (const [file, text] of Object.entries(MODULE))
      tf.write(text + bystanders(file.slice(0, -3)), `${name}/${file}`);
    const call = `module "${name}" {\n  source = "./${name}"\n  name   = "${name}"\n}\n`;
    const request = `resource "tls_cert_request" "${name}" { private_key_pem = module.${name}.key }\n`;
    tf.write(call + request + bystanders(name), `${name}.tf`);
    const private_key_pem = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });
    const [module, data_json] = [`module.${name}`, JSON.stringify({ password: result })];
    return [
      resource("tls_private_key.k", { private_key_pem }, { module }),
      resource("random_password.p", { result }, { module }),
      resource("vault_kv_secret_v2.s", { mount: "kv", name, data_json }, { module }),
      resource(`tls_cert_request.${name}`, { private_key_pem }),
    ];
  });
  return tf.write(stateOf(resources.flat()), "state.json").write('{"format_version":"1.0"}', "schema.json");
}

async function migrateOnce() {
  const flags = ["--mount", "kv", "--write", "--state", "state.json", "--schema", "schema.json"];
  const [cwd, peaks] = [estate().dir, [0]];
  const [started, running] = [performance.now(), new Running([executable, "migrate", ...flags], { cwd, env: {} })];
  const sampler = setInterval(() => peaks.push(megabytesOf(running.pid, "VmHWM")), 10);
  const done = await running.done.finally(() => clearInterval(sampler));
  const moved = done.succeeded().stderr.match(/-> vault_kv_/g)?.length;
  if (moved !== 2 * MODULES) throw new Error(`migrate moved ${moved} of ${2 * MODULES} secrets.`);
  return { seconds: (performance.now() - started) / 1000, peak: Math.max(...peaks) };
}

export async function measureMigrate(): Promise<void> {
  const runs = [];
  for (let run = 0; run < RUNS; run++) runs.push(await migrateOnce());
  printHead("Files to migrate", "Secrets", "Time (s)", "Peak memory (MB)");
  const peak = Math.max(...runs.map((run) => run.peak));
  printRow(
    4 * MODULES,
    2 * MODULES,
    withSpread(
      runs.map((run) => run.seconds),
      1,
    ),
    megabytes(peak),
  );
}
