// The generated values that can move into Vault, and what becomes of each of their attributes.
import { type Target, targetOf } from "../scan/index.ts";

export interface Kind extends Target {
  /** The attribute that changes when the value does. */
  readonly counter: string;
  /**
   * The attributes that are the value itself, each with the argument that stores it in that form. The first is the
   * default form, which needs no argument.
   */
  readonly forms: ReadonlyMap<string, readonly [name: string, value: string] | undefined>;
  /** The attributes that only the ephemeral twin has. */
  readonly secret: readonly string[];
  /** The attributes that both have. */
  readonly public: readonly string[];
}

/** A hash with a new salt, and a key with new check bytes, are other texts for the same value. */
export const [BCRYPT, OPENSSH] = ["bcrypt_hash", "private_key_openssh"];

function kind(counter: string, argument: string, forms: Record<string, string>, more: Partial<Kind> = {}) {
  const stored = Object.entries(forms).map(
    ([attribute, form]) => [attribute, form ? ([argument, form] as const) : undefined] as const,
  );
  return {
    counter,
    forms: new Map(stored),
    secret: [...Object.keys(forms), ...(more.secret ?? [])],
    public: more.public ?? [],
  };
}

const PUBLIC_KEY = ["pem", "openssh", "fingerprint_md5", "fingerprint_sha256"].map((form) => `public_key_${form}`);

const KINDS = new Map(
  Object.entries({
    tls_private_key: kind(
      "key_version",
      "format",
      { private_key_pem: "", private_key_pem_pkcs8: "pkcs8", [OPENSSH]: "openssh" },
      { public: PUBLIC_KEY },
    ),
    random_password: kind("password_version", "", { result: "" }, { secret: [BCRYPT] }),
    random_string: kind("password_version", "", { result: "" }),
    random_bytes: kind("bytes_version", "encoding", { base64: "", hex: "hex" }),
    random_id: kind("bytes_version", "encoding", { b64_std: "", b64_url: "base64url", hex: "hex" }),
  }),
);

export function kindOf(type: string): Kind | undefined {
  const [target, own] = [targetOf(type), KINDS.get(type)];
  return target && own && { ...target, ...own };
}

/** The name that an argument of the source has in the target, if it is there. `number` is what `numeric` once was. */
export function argumentIn({ parameters }: Kind, name: string): string | undefined {
  if (name === "keepers") return name;
  return Object.keys(parameters).find((own) => parameters[own] === (name === "number" ? "numeric" : name));
}
