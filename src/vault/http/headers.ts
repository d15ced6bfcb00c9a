import { isJsonObject, type Json, parseJson } from "../../common/json.ts";
import { invalidSetting, type Settings, type Variables } from "../settings.ts";

/** Set for each request by this client or by HTTP itself. */
const RESERVED = /^(content-length|transfer-encoding|connection|upgrade|expect)$/;

/** Text as a header carries it: UTF-8, which Node wants as one character for each byte. */
export function headerValue(text: string, what: string): string {
  if (/[^\t\P{Cc}]/u.test(text)) throw invalidSetting(`${what} holds a line break or another control character.`);
  return Buffer.from(text).toString("latin1");
}

function fromVariable(env: Variables): { name: string; value: string }[] {
  const invalid = () =>
    invalidSetting(`${env.nameOf("VAULT_HEADERS")} must be a JSON object whose values are strings.`);
  let json: Json;
  try {
    json = parseJson(env.text("VAULT_HEADERS") ?? "{}");
  } catch {
    throw invalid();
  }
  if (!isJsonObject(json)) throw invalid();
  return Object.entries(json).map(([name, value]) => {
    if (typeof value !== "string") throw invalid();
    return { name, value };
  });
}

/** The user's own headers, by lower-case name. Names are as secret as values, so errors give neither. */
export function customHeaders(settings: Settings, env: Variables): Record<string, string[]> {
  const headers = new Map<string, string[]>();
  for (const { name, value } of [...fromVariable(env), ...(settings.headers ?? [])]) {
    const key = name.toLowerCase();
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(key) || RESERVED.test(key)) {
      throw invalidSetting(
        "A name in headers or VAULT_HEADERS is not a valid header name, or is one that HTTP itself sets.",
      );
    }
    headers.set(key, [...(headers.get(key) ?? []), headerValue(value.trim(), "A value in headers or VAULT_HEADERS")]);
  }
  return Object.fromEntries(headers);
}
