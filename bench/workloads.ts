import { roundsOr, sized } from "./settings.ts";

/** A block of a configuration, which each contestant writes with its own types. */
export interface Block {
  readonly kind: "resource" | "ephemeral";
  readonly type: string;
  readonly count: number;
  /** In it, the block before this one is `<kind>.<type>.it[count.index]`. */
  readonly body: string;
}

export interface Workload {
  readonly id: string;
  readonly title: string;
  /** A plan is of what was applied before. An apply starts from nothing. */
  readonly command: "apply" | "plan";
  readonly blocks: readonly Block[];
  /** What it takes with the official providers, where they lack one of those types. */
  readonly officialBlocks?: readonly Block[];
  readonly runs: number;
  /** Holds each of the server's replies back for this long, as a distant server would. */
  readonly lateMs?: number;
  /** Installs us under one address, for every type. */
  readonly oneAddress?: boolean;
  /** Keeps the state in memory. The local backend writes all of it after each resource, which takes quadratic time. */
  readonly stateInMemory?: boolean;
}

const PLACE = `mount = var.mount
  name = "secret-\${count.index}"`;

const secrets = (count: number, value: string): Block => ({
  kind: "resource",
  type: "vault_kv_secret_v2",
  count,
  body: `${PLACE}
    data_json_wo = jsonencode({ value = ${value} })
    data_json_wo_version = 1`,
});

export const plainSecrets = (count: number) => [secrets(count, "sha256(count.index)")];

const keys = (count: number, body: string): Block => ({ kind: "resource", type: "tls_private_key", count, body });

const certificates = (count: number): Block => ({
  kind: "resource",
  type: "tls_self_signed_cert",
  count,
  body: `private_key_pem = tls_private_key.it[count.index].private_key_pem
    dns_names = ["host-\${count.index}.example.com"]
    validity_period_hours = 24
    allowed_uses = ["server_auth"]
    subject { common_name = "host-\${count.index}" }`,
});

const ephemeralKeyInSecret = (body: string): Block[] => [
  { kind: "ephemeral", type: "tls_private_key", count: 1, body },
  secrets(1, "ephemeral.tls_private_key.it[count.index].private_key_pem"),
];

const smallPlan = {
  command: "plan",
  blocks: ephemeralKeyInSecret('algorithm = "ED25519"'),
  runs: roundsOr(20),
} as const;

const passwords = (count: number) =>
  ({
    blocks: [{ kind: "resource", type: "vault_kv_password", count, body: `${PLACE}\nlength = 32` }],
    officialBlocks: [
      { kind: "resource", type: "random_password", count, body: "length = 32" },
      secrets(count, "random_password.it[count.index].result"),
    ],
  }) as const;

const PASSWORDS = sized(300);
const SECRETS = sized(500);
const KEYS = sized(200);
const LATE_MS = 50;
const secretsApply = { command: "apply", blocks: plainSecrets(SECRETS), runs: roundsOr(3) } as const;
const secretsPlan = { command: "plan", blocks: plainSecrets(SECRETS), runs: roundsOr(5) } as const;

const latePasswords = { ...passwords(PASSWORDS), lateMs: LATE_MS };

export const WORKLOADS: readonly Workload[] = [
  {
    id: "passwords-apply",
    title: `${PASSWORDS} passwords with replies ${LATE_MS} ms late, apply`,
    command: "apply",
    ...latePasswords,
    runs: roundsOr(2),
  },
  {
    id: "passwords-plan",
    title: "The same, plan with no changes",
    command: "plan",
    ...latePasswords,
    runs: roundsOr(3),
  },
  { id: "secrets-apply", title: `${SECRETS} write-only secrets, apply`, ...secretsApply },
  { id: "secrets-plan", title: "The same, plan with no changes", ...secretsPlan },
  {
    id: "late-apply",
    title: `${SECRETS} secrets with replies ${LATE_MS} ms late, apply`,
    ...secretsApply,
    lateMs: LATE_MS,
  },
  { id: "late-plan", title: "The same, plan with no changes", ...secretsPlan, lateMs: LATE_MS },
  {
    id: "rsa",
    title: `${KEYS} RSA-2048 keys, apply`,
    command: "apply",
    blocks: [keys(KEYS, 'algorithm = "RSA"')],
    runs: roundsOr(2),
  },
  {
    id: "certificates",
    title: `${KEYS} P-256 keys, each with a self-signed certificate, apply`,
    command: "apply",
    blocks: [keys(KEYS, 'algorithm = "ECDSA"\necdsa_curve = "P256"'), certificates(KEYS)],
    runs: roundsOr(2),
  },
  {
    id: "one-key",
    title: "One ephemeral RSA-4096 key into one secret, apply",
    command: "apply",
    blocks: ephemeralKeyInSecret('algorithm = "RSA"\nrsa_bits = 4096'),
    runs: roundsOr(8),
  },
  { id: "small-plan", title: "Plan of one ephemeral Ed25519 key and one secret, two addresses", ...smallPlan },
  { id: "small-plan-one-address", title: "The same, one address", ...smallPlan, oneAddress: true },
];
