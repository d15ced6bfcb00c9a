import { randomUUID } from "node:crypto";
import type { Ephemeral, Held } from "../definitions/others.ts";
import { createReport } from "../diagnostics.ts";
import type { ValueObject } from "../values/value.ts";
import { resultOf } from "./data-source.ts";
import type { Call } from "./session.ts";
import { validate } from "./validate.ts";

export interface Opened {
  readonly result: ValueObject;
  /** What Renew and Close find the held things by. Only this goes to Terraform, never a token or a lease. */
  readonly key?: string;
  readonly renewAt?: Date | undefined;
}

/** Terraform shows no address or line for these errors once variables are known, so they must name their block. */
export async function validateEphemeral(ephemeral: Ephemeral, config: ValueObject, call: Call): Promise<void> {
  const report = createReport();
  await validate(ephemeral, config, report).catch(report.fail);
  for (const diagnostic of report.diagnostics) {
    call.diagnostics.push({ ...diagnostic, detail: `${diagnostic.detail} This is in an ephemeral ${ephemeral.name}.` });
  }
}

async function release(held: readonly Held[], call: Call): Promise<void> {
  for (const item of held.toReversed()) await Promise.try(() => item.close(call)).catch(call.fail);
}

/** Any diagnostic from Renew would end renewal for good, and be discarded; so a failure here is only no answer. */
async function earliestRenewal(held: readonly Held[]): Promise<Date | undefined> {
  const answers = await Promise.all(held.map((item) => Promise.try(() => item.renewAt?.()).catch(() => undefined)));
  return answers.filter((date) => date !== undefined).sort((a, b) => a.getTime() - b.getTime())[0];
}

export async function openEphemeral(ephemeral: Ephemeral, config: ValueObject, call: Call): Promise<Opened> {
  const held: Held[] = [];
  const context = call.context({ hold: (item: Held) => void held.push(item) });
  try {
    const result = await resultOf(ephemeral.attributes, config, (args) => ephemeral.open(args, context));
    if (held.length === 0) return { result };
    const key = randomUUID();
    call.held.set(key, held);
    return { result, key, renewAt: await earliestRenewal(held) };
  } catch (error) {
    // Terraform closes nothing that failed to open.
    await release(held, call);
    throw error;
  }
}

export function renewEphemeral(key: string, call: Call): Promise<Date | undefined> {
  return earliestRenewal(call.held.get(key) ?? []);
}

export async function closeEphemeral(key: string, call: Call): Promise<void> {
  const held = call.held.get(key) ?? [];
  call.held.delete(key);
  await release(held, call);
}
