/** The private key that signs a request, certificate or revocation list: stored in the state, or write-only with a version. */
import type { KeyObject } from "node:crypto";
import type { Integer } from "../../common/numbers.ts";
import {
  AttributeFailure,
  alsoRequires,
  blame,
  exactlyOneOf,
  isKnown,
  optional,
  type Planning,
  t,
  type Warn,
} from "../../core/index.ts";
import { readPrivateKey } from "../../pki/private-key.ts";
import { SIGNATURE_ALGORITHMS, type SignatureAlgorithm, type Signer, signerFor } from "../../pki/signature.ts";

export const KEY_FORMATS = "in PEM (PKCS #1, SEC 1 or PKCS #8) or OpenSSH format, not encrypted";

const anotherKey = (argument: string) =>
  new AttributeFailure(
    argument,
    "The write-only key is another key",
    `${argument} is not the key that this was issued with, which the plan could not see. Nothing was changed. If ` +
      "the new key is meant, plan again with a refresh, or with -replace, and it is issued again.",
  );

/** The arguments for a key called `name`, and what resources do with them. `effect` is that of signing again. */
export function signingKey<const N extends string>(
  name: N,
  purpose: string,
  effect: "replaces" | "updates" = "replaces",
) {
  const [writeOnlyName, versionName] = [`${name}_wo`, `${name}_wo_version`] as const;
  type Keys = Record<N | typeof writeOnlyName, string | null>;
  type Versions = Record<typeof versionName, Integer | null>;
  type Config = Planning<Keys> & Planning<Versions> & Planning<{ signature_algorithm: SignatureAlgorithm | null }>;

  const plain = optional(
    t.string,
    `${purpose}, ${KEY_FORMATS}. It is stored in the state. Another key ${effect} the resource; the same key, ` +
      "however it is written, signs nothing again.",
    { sensitive: true, validators: [exactlyOneOf(writeOnlyName)] },
  );
  const writeOnly = optional(t.string, `As \`${name}\`, but never stored in a plan or state.`, {
    writeOnly: true,
    sensitive: true,
    validators: [alsoRequires(versionName)],
  });
  const version = optional(
    t.int64,
    `Change this whenever \`${writeOnlyName}\` changes: that ${effect} the resource, which a new key alone does not.`,
    { validators: [alsoRequires(writeOnlyName)] },
  );
  const signature_algorithm = optional(
    t.oneOf(SIGNATURE_ALGORITHMS),
    "How to sign. It must fit the key. Left out, it is `SHA256-RSA`, `Ed25519`, or ECDSA with SHA-256 " +
      "(P224, P256), SHA-384 (P384) or SHA-512 (P521).",
    { replace: effect === "replaces" },
  );
  const attributes = { [name]: plain, [writeOnlyName]: writeOnly, [versionName]: version } as Record<N, typeof plain> &
    Record<typeof writeOnlyName, typeof writeOnly> &
    Record<typeof versionName, typeof version>;

  /** Which of the two arguments holds the key. */
  const argumentOf = (config: Planning<Keys>) => (config[name] === null ? writeOnlyName : name);

  const read = (config: Planning<Keys>) =>
    blame(argumentOf(config), () => readPrivateKey(String(config[argumentOf(config)] ?? "")));

  /** A plan also lacks the key where `ignore_changes` covers a write-only one: Terraform sends the stored null. */
  const readIfKnown = (config: Planning<Keys>) =>
    typeof config[argumentOf(config)] === "string" ? read(config) : undefined;

  function signerOf(config: Config, key = read(config)): Signer {
    const asked = isKnown(config.signature_algorithm) ? config.signature_algorithm : null;
    return blame(asked ? "signature_algorithm" : argumentOf(config), () => signerFor(key, asked));
  }

  return {
    attributes: { ...attributes, signature_algorithm },
    argumentOf,
    signerOf,

    /** Refuses at plan what `signerOf` would refuse at apply. Returns the key, if it is known yet. */
    check(config: Config): KeyObject | undefined {
      const key = readIfKnown(config);
      return key && signerOf(config, key).key;
    },

    /**
     * Adds these arguments to the reasons for signing again, if the key is another. The key is compared with what was
     * issued, not with its old text, so this also holds for a move to write-only and for a state with only a hash.
     */
    replacing<R>(
      {
        config,
        prior,
        others,
        isRefreshed,
      }: { config: Config; prior: Record<N, string | null> & Versions; others: readonly R[]; isRefreshed: boolean },
      wasIssuedWith: (key: KeyObject) => boolean,
      warn: Warn,
    ): readonly (R | N | typeof versionName)[] {
      const isSame = () => {
        const key = readIfKnown(config);
        return key && wasIssuedWith(key);
      };
      const [was, now]: unknown[] = [prior[versionName], config[versionName]];
      if (was === null || now === null) {
        const untouched = was === now && (prior[name] as unknown) === config[name];
        if (effect === "replaces" && was === null && now !== null && isKnown(now) && others.length === 0) {
          // A key that is being moved to Vault cannot be read before the apply, but its version is known. That of a
          // new key is not. So this is planned as an update, and the apply's own plan checks the key.
          const same = isSame();
          if (same === false && !isRefreshed) throw anotherKey(writeOnlyName);
          if (same !== false && config[writeOnlyName] !== null) return others;
        }
        return untouched || isSame() ? others : [...others, name, versionName];
      }
      if (was !== now) return [...others, versionName];
      if (others.length > 0 && isSame() === false) {
        warn(
          "Reissuing with a different key",
          `This is about to be issued again, but ${writeOnlyName} is not the key that it was issued with, and ` +
            `${versionName} is unchanged. If that key is made anew on each run, nobody will have stored it. Pass the ` +
            `stored key instead, or change ${versionName} here and wherever the key is stored, to rotate it.`,
          writeOnlyName,
        );
      }
      return others;
    },
  };
}
