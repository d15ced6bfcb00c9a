// The resources that take over a generated value with a `moved` block, and keep it in one field of a secret.

export interface Target {
  readonly type: string;
  /** The default of its `field`. */
  readonly field: string;
  /** Where a value goes that is not in Vault yet. */
  readonly folder: string;
  /** Its arguments that say what the value is, each with the name that it has in the source. */
  readonly parameters: Readonly<Record<string, string>>;
}

const sameNames = (...names: string[]) => Object.fromEntries(names.map((name) => [name, name]));

const KEY: Target = {
  type: "vault_kv_private_key",
  field: "private_key",
  folder: "keys",
  parameters: sameNames("algorithm", "rsa_bits", "ecdsa_curve"),
};

const PASSWORD: Target = {
  type: "vault_kv_password",
  field: "password",
  folder: "passwords",
  parameters: {
    ...sameNames("length", "special", "upper", "lower", "numeric", "override_special"),
    ...sameNames("min_special", "min_upper", "min_lower", "min_numeric"),
  },
};

const BYTES: Target = {
  type: "vault_kv_random_bytes",
  field: "value",
  folder: "bytes",
  parameters: sameNames("length"),
};

const BY_SOURCE = new Map<string, Target>([
  ["tls_private_key", KEY],
  ["random_password", PASSWORD],
  ["random_string", PASSWORD],
  ["random_bytes", BYTES],
  ["random_id", { ...BYTES, parameters: { length: "byte_length" } }],
]);

export const targetOf = (type: string) => BY_SOURCE.get(type);

export const isTarget = (type: string) => [KEY, PASSWORD, BYTES].some((target) => target.type === type);
