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
  readonly runs: number;
  /** The most that our time may be of the official providers'. */
  readonly target: number;
  /** Installs us under one address, for every type. */
  readonly oneAddress?: boolean;
  /** Keeps the state in memory. The local backend writes all of it after each resource, which takes quadratic time. */
  readonly stateInMemory?: boolean;
}

const secrets = (count: number, value: string): Block => ({
  kind: "resource",
  type: "vault_kv_secret_v2",
  count,
  body: `mount = var.mount
    name = "secret-\${count.index}"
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

const smallPlan = { command: "plan", blocks: ephemeralKeyInSecret('algorithm = "ED25519"'), runs: 25 } as const;

export const WORKLOADS: readonly Workload[] = [
  {
    id: "secrets-apply",
    title: "500 write-only secrets, apply",
    command: "apply",
    blocks: plainSecrets(500),
    runs: 5,
    target: 0.65,
  },
  {
    id: "secrets-plan",
    title: "The same, plan with no changes",
    command: "plan",
    blocks: plainSecrets(500),
    runs: 7,
    target: 0.6,
  },
  {
    id: "rsa",
    title: "200 RSA-2048 keys, apply",
    command: "apply",
    blocks: [keys(200, 'algorithm = "RSA"')],
    runs: 3,
    target: 0.7,
  },
  {
    id: "certificates",
    title: "200 P-256 keys, each with a self-signed certificate, apply",
    command: "apply",
    blocks: [keys(200, 'algorithm = "ECDSA"\necdsa_curve = "P256"'), certificates(200)],
    runs: 3,
    target: 0.85,
  },
  {
    id: "one-key",
    title: "One ephemeral RSA-4096 key into one secret, apply",
    command: "apply",
    blocks: ephemeralKeyInSecret('algorithm = "RSA"\nrsa_bits = 4096'),
    runs: 25,
    target: 1,
  },
  {
    id: "small-plan",
    title: "Plan of one ephemeral Ed25519 key and one secret, two addresses",
    ...smallPlan,
    target: 1.9,
  },
  { id: "small-plan-one-address", title: "The same, one address", ...smallPlan, target: 1.1, oneAddress: true },
];
