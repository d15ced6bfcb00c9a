// Random bytes, and the ways of writing them.
import { Failure } from "../common/failure.ts";
import { computed, t } from "../core/index.ts";

export const ENCODINGS = ["base64", "base64url", "hex"] as const;
export type Encoding = (typeof ENCODINGS)[number];

/** Node skips what it cannot decode, so the text must be what its bytes give, padded or not. */
function decodedAs(text: string, encoding: Encoding): Buffer | undefined {
  const bytes = Buffer.from(text, encoding);
  const bare = (each: string) => (encoding === "hex" ? each.toLowerCase() : each.replace(/=+$/, ""));
  return bytes.length > 0 && bare(bytes.toString(encoding)) === bare(text) ? bytes : undefined;
}

/** Some texts can be read in several ways. The expected length decides, then the expected encoding. */
export function decodeBytes(
  content: string,
  expected: { readonly length: number | null; readonly encoding: Encoding | null },
) {
  const text = content.replace(/\s/g, "");
  // Base64 that was not padded is more likely the other kind, and hardly any has only hexadecimal digits.
  const likely: Encoding[] = text.length % 4 === 0 ? ["hex", "base64", "base64url"] : ["hex", "base64url", "base64"];
  const readings = likely.flatMap((encoding) => {
    const bytes = decodedAs(text, encoding);
    return bytes ? [{ bytes, encoding }] : [];
  });
  const fitting = readings.filter(({ bytes }) => bytes.length === expected.length);
  const isExpected = ({ encoding }: { encoding: Encoding }) => encoding === expected.encoding;
  const reading =
    fitting.find(isExpected) ??
    fitting[0] ??
    (expected.length === null ? readings.find(isExpected) : undefined) ??
    readings[0];
  if (!reading) throw new Failure("Not random bytes", "It is neither base64, base64url nor hexadecimal.");
  return reading;
}

const secret = { sensitive: true };

/** As `random_bytes` and `random_id` name them. */
export const bytesAttributes = {
  hex: computed(t.string, "The bytes in hexadecimal, in lower case.", secret),
  base64: computed(t.string, "The bytes in base64.", secret),
  b64_std: computed(t.string, "The same as `base64`.", secret),
  b64_url: computed(t.string, "The bytes in the URL-safe base64, without padding.", secret),
};

export const bytesValues = (bytes: Buffer) => ({
  hex: bytes.toString("hex"),
  base64: bytes.toString("base64"),
  b64_std: bytes.toString("base64"),
  b64_url: bytes.toString("base64url"),
});
