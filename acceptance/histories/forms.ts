// One key or one string of bytes can be written in several forms. A change of form must keep the value.
import { createPublicKey, randomBytes } from "node:crypto";
import ssh2 from "ssh2";
import { unique } from "../../testing/index.ts";
import { newPem, publicHalf } from "../../testing/vault/kv-bench.ts";

/** A key's `size` counts through these. */
export const CURVES = [undefined, "P256", "P384", "P521"];
export const FEWEST_BYTES = 16;

const isOpenssh = (content) => content.includes("BEGIN OPENSSH");
const bytesIn = (content) => Buffer.from(content, /^[0-9a-f]+$/.test(content) ? "hex" : "base64");

/** What a field's content has in common with all its other forms. For a key, that is its public half. */
export function essenceOf(field, content) {
  if (field === "bytes") return bytesIn(content).toString("hex");
  if (field !== "private_key") return content;
  if (!isOpenssh(content)) return publicHalf(content);
  return createPublicKey(ssh2.utils.parseKey(content).getPublicPEM()).export({ type: "spki", format: "pem" });
}

export function isInForm(content, form) {
  if (form === "openssh") return isOpenssh(content);
  return form === "pkcs8" ? content.includes("BEGIN PRIVATE KEY") : bytesIn(content).toString(form) === content;
}

/** A value that a person might put in the place of this one, and that fits its parameters. */
export function anotherLike({ kind, size, form }) {
  if (kind === "bytes") return randomBytes(FEWEST_BYTES + size).toString(form ?? "base64");
  if (kind !== "key") return unique("typed");
  return size ? newPem("ec", { namedCurve: CURVES[size].replace("P", "P-") }) : newPem();
}
