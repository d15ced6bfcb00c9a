// The limits that a server puts on a request, by the words in which it refuses one. Vault's status is often 500.
const LIMITS: readonly (readonly [words: RegExp, limit: string])[] = [
  [/JSON string value exceeds/, "max_json_string_value_length on its listener, which is 1 MiB by default"],
  [/JSON input exceeds allowed nesting/, "max_json_depth on its listener"],
  [/JSON object exceeds/, "max_json_object_entry_count on its listener, which is 10,000 by default"],
  [/JSON array exceeds/, "max_json_array_element_count on its listener, which is 10,000 by default"],
  [/JSON payload exceeds allowed token/, "max_json_token on its listener"],
  [/high complexity.*number of strings/, "max_request_json_strings on its listener, which is 1,000 by default"],
  [/high complexity/, "max_request_json_memory on its listener"],
  [/request body too large/, "max_request_size on its listener, which is 32 MiB by default"],
  [/value being too large/, "the size of one entry in its storage: max_entry_size on Raft, which is 1 MiB by default"],
];

/** The limit that these words of the server report, if any. Nothing was stored, and another attempt would fail too. */
export function limitNamedIn(words: string): string | undefined {
  return LIMITS.find(([pattern]) => pattern.test(words))?.[1];
}
