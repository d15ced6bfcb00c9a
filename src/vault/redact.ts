// Takes a request's secrets out of a server's words, since servers and gateways echo what they were sent.
import { isJsonArray, isJsonObject, type Json } from "../common/json.ts";

const LONGEST_QUOTE = 600;
/** A run of this many characters that also occurs in a secret counts as a fragment of it. */
const FRAGMENT = 8;

/** Every text in a request's body that could be a secret: all but flags, small numbers and keys that are plain words. */
export function secretsIn(body: Json | undefined): string[] {
  if (isJsonArray(body)) return body.flatMap(secretsIn);
  if (isJsonObject(body)) {
    return Object.entries(body).flatMap(([key, value]) => secretsIn(value).concat(/^[a-z_]*$/.test(key) ? [] : key));
  }
  if (body === undefined || body === null || typeof body === "boolean") return [];
  // Vault wants some numbers as text, such as a mount's version.
  const isSmallNumber = typeof body === "string" ? /^\d$/.test(body) : String(body).length <= 3;
  return isSmallNumber ? [] : [String(body)];
}

const isWordCharacter = (character = "") => /[\p{L}\p{N}]/u.test(character);

/** The stretches of some text that are secrets, or fragments of them. */
function* secretSpans(text: string, long: string, short: readonly string[]): Generator<[from: number, to: number]> {
  for (let at = 0; at + FRAGMENT <= text.length; at++) {
    if (long.includes(text.slice(at, at + FRAGMENT))) yield [at, at + FRAGMENT];
  }
  for (const secret of short) {
    for (let at = text.indexOf(secret); at >= 0; at = text.indexOf(secret, at + 1)) {
      const end = at + secret.length;
      if (!isWordCharacter(text[at - 1]) && !isWordCharacter(text[end])) yield [at, end];
    }
  }
}

/** A server's words, on one line and without the secrets, which it may have echoed cut short, escaped or in base64. */
export function redact(words: string, secrets: readonly string[]): string {
  const text = words.slice(0, LONGEST_QUOTE + 2 * FRAGMENT);
  const forms = secrets.flatMap((secret) =>
    secret.length > LONGEST_QUOTE ? secret : [secret, JSON.stringify(secret).slice(1, -1)],
  );
  const long = forms.filter((form) => form.length >= FRAGMENT).join("\0");
  const short = [...new Set(forms.filter((form) => form !== "" && form.length < FRAGMENT))];
  const hidden = new Uint8Array(text.length);
  for (const [from, to] of secretSpans(text, long, short)) hidden.fill(1, from, to);
  for (const { 0: run, index } of text.matchAll(/[\w+/-]{4,}/g)) {
    // Base64 can begin anywhere in a run, and repeats its alignment every four characters.
    const readings = [0, 1, 2, 3].map((skipped) => Buffer.from(run.slice(skipped), "base64").toString());
    // Ordinary words decode to noise, in which a secret of a character or two would often turn up.
    const telling = short.filter(({ length }) => length > 2);
    if (readings.some((reading) => !secretSpans(reading, long, telling).next().done))
      hidden.fill(1, index, index + run.length);
  }
  const shown = text
    .slice(0, LONGEST_QUOTE)
    .split("")
    .map((character, at) => (!hidden[at] ? character : hidden[at - 1] ? "" : "(hidden)"));
  return shown
    .join("")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim()
    .toWellFormed();
}
