// Passes on what Vault warns of in a successful reply.

import { type Answer, nameOfCall } from "./errors.ts";
import { redact } from "./redact.ts";
import { type Call, textsAt } from "./requests.ts";

/** What the provider deals with by itself: it waits for a move to end. */
const HANDLED = /^Mount move has been queued/;

/** The warnings of a reply that concern the user, each with its request and without that request's secrets. */
export function warningsIn(call: Call, { body }: Answer, secretsOf: (call: Call) => string[]): string[] {
  return textsAt(body, "warnings")
    .filter((words) => !HANDLED.test(words))
    .map((words) => `${nameOfCall(call)} succeeded, and Vault said: ${redact(words, secretsOf(call))}`);
}
