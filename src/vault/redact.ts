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
  return typeof body === "string" || String(body).length > 3 ? [String(body)] : [];
}

const isWordCharacter = (character = "") => /[\p{L}\p{N}]/u.test(character);

/** A server's words, on one line and without the secrets, which it may have echoed whole, cut short or escaped. */
export function redact(words: string, secrets: readonly string[]): string {
  const text = words.slice(0, LONGEST_QUOTE + FRAGMENT);
  const hidden = new Uint8Array(text.length);
  const forms = secrets.flatMap((secret) =>
    secret.length > LONGEST_QUOTE
      ? secret
      : [secret, JSON.stringify(secret).slice(1, -1), Buffer.from(secret).toString("base64")],
  );
  const long = forms.filter((form) => form.length >= FRAGMENT).join("\0");
  for (let at = 0; at + FRAGMENT <= text.length; at++) {
    if (long.includes(text.slice(at, at + FRAGMENT))) hidden.fill(1, at, at + FRAGMENT);
  }
  for (const short of new Set(forms.filter((form) => form !== "" && form.length < FRAGMENT))) {
    for (let at = text.indexOf(short); at >= 0; at = text.indexOf(short, at + 1)) {
      const end = at + short.length;
      if (!isWordCharacter(text[at - 1]) && !isWordCharacter(text[end])) hidden.fill(1, at, end);
    }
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
