import { errorCode, Failure } from "../common/failure.ts";
import type { Path } from "./values/path.ts";

export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly summary: string;
  readonly detail: string;
  readonly path?: Path;
}

/** A failure that Terraform shows at one attribute, or at one argument of a function. */
export class AttributeFailure extends Failure {
  readonly path: Path;

  constructor(at: string | Path, summary: string, detail: string) {
    super(summary, detail);
    this.path = typeof at === "string" ? [at] : at;
  }
}

/** Runs work that knows nothing of Terraform, and points its failure at the attribute that caused it. */
export function blame<T>(at: string | Path, work: () => T): T {
  const pointed = (error: unknown): never => {
    const unplaced = error instanceof Failure && !(error instanceof AttributeFailure);
    throw unplaced ? new AttributeFailure(at, error.summary, error.detail) : error;
  };
  try {
    const result = work();
    return result instanceof Promise ? (result.catch(pointed) as T) : result;
  } catch (error) {
    return pointed(error);
  }
}

export const PROVIDER_BUG = "This is a bug in the provider, not in your configuration. Please report it.";

/** Function names alone: the rest of a stack trace repeats the message, which may quote a secret. */
function whereThrown(error: Error): string {
  const frames = (error.stack ?? "").replace(error.message, "");
  const names = [...frames.matchAll(/^ {4}at (?:async )?([\w$.]+) \(/gm)].map(([, name]) => name);
  return names.length > 0 ? ` in ${names.slice(0, 3).join(", called by ")}` : "";
}

/** Turns anything thrown into an error for the user. Only a `Failure` is trusted to hold no secret. */
export function toDiagnostic(error: unknown): Diagnostic {
  if (error instanceof Failure) {
    const { summary, detail } = error;
    return { severity: "error", summary, detail, ...(error instanceof AttributeFailure && { path: error.path }) };
  }
  if (error instanceof Error && error.name === "AbortError") {
    return { severity: "error", summary: "Interrupted", detail: "Terraform stopped this operation before it ended." };
  }
  const what = error instanceof Error ? `${errorCode(error) ?? error.name}${whereThrown(error)}` : typeof error;
  return {
    severity: "error",
    summary: "Unexpected error in the provider",
    detail: `It ran into ${what}. The message is withheld, since it may quote a secret. ${PROVIDER_BUG}`,
  };
}

export function hasError(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some(({ severity }) => severity === "error");
}

export type Warn = (summary: string, detail: string, at?: string | Path) => void;

/** Collects the diagnostics of one call. */
export interface Report {
  readonly diagnostics: Diagnostic[];
  readonly warn: Warn;
  /** Records what was thrown. */
  readonly fail: (error: unknown) => undefined;
}

export function createReport(): Report {
  const diagnostics: Diagnostic[] = [];
  return {
    diagnostics,
    warn(summary, detail, at) {
      const path = typeof at === "string" ? [at] : at;
      diagnostics.push({ severity: "warning", summary, detail, ...(path && { path }) });
    },
    fail(error) {
      diagnostics.push(toDiagnostic(error));
    },
  };
}
