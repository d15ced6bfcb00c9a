import assert from "node:assert/strict";
import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import type { Json } from "../basics.ts";
import { eventually } from "../basics.ts";
import { type Command, signalGroup, spawnOwned } from "./cleanup.ts";

/** Terraform writes the whole state after each resource, so a soak's thousands take it many minutes. */
const USUAL_SECONDS = process.env.SOAK ? 3600 : 300;
const OVERRIDES_NOTICE = "Provider development overrides are in effect";

export interface Diagnostic {
  severity: "error" | "warning";
  summary: string;
  detail: string;
  address?: string;
  /** `code` is the line of the configuration that the diagnostic points at. */
  snippet?: { code: string };
}

/** A command that has ended. All but the output and the exit code come from Terraform's `-json` messages. */
export class Run {
  /** Null if a signal ended it. */
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;

  constructor(code: number | null, stdout: string, stderr: string) {
    this.code = code;
    this.stdout = stdout;
    this.stderr = stderr;
  }

  get text(): string {
    return this.stdout + this.stderr;
  }

  /** The messages of one type, such as `apply_complete` or `list_resource_found`. */
  events(type: string): Json[] {
    const lines = this.stdout.split("\n").filter((line) => line.startsWith('{"@level"'));
    return lines.map((line) => JSON.parse(line)).filter((event) => event.type === type);
  }

  get diagnostics(): Diagnostic[] {
    // `validate` prints one document, where the other commands print a message a line.
    const all: Diagnostic[] = this.stdout.startsWith("{\n")
      ? (JSON.parse(this.stdout).diagnostics ?? [])
      : this.events("diagnostic").map((event) => event.diagnostic);
    return all.filter(({ summary }) => summary !== OVERRIDES_NOTICE);
  }

  /** Each error as "summary: detail", or "" if there is none. */
  get errors(): string {
    return this.#describe("error");
  }

  get warnings(): string {
    return this.#describe("warning");
  }

  /** The planned changes to real objects, by address. */
  get actions(): Record<string, "create" | "update" | "replace" | "delete"> {
    const changes = this.events("planned_change").map(({ change }) => [change.resource.addr, change.action]);
    return Object.fromEntries(changes.filter(([, action]) => /^(create|update|replace|delete)$/.test(action)));
  }

  /** Requires exit code 0. */
  succeeded(): this {
    assert.equal(this.code, 0, `Exit code ${this.code}:\n${this.errors || this.text.slice(-4000)}`);
    return this;
  }

  #describe(severity: Diagnostic["severity"]): string {
    const chosen = this.diagnostics.filter((diagnostic) => diagnostic.severity === severity);
    return chosen.map(({ summary, detail }) => `${summary}: ${detail}`).join("\n");
  }
}

/** A command in a process group of its own, with only the environment that it is given. */
export class Running {
  readonly done: Promise<Run>;
  readonly #child: ChildProcess;
  stdout = "";
  stderr = "";

  constructor(
    command: Command,
    { seconds = USUAL_SECONDS, ...options }: { cwd?: string; env: NodeJS.ProcessEnv; seconds?: number },
  ) {
    this.#child = spawnOwned(command, { ...options, stdio: ["ignore", "pipe", "pipe"] });
    for (const stream of ["stdout", "stderr"] as const) {
      this.#child[stream]?.setEncoding("utf8").on("data", (text) => {
        this[stream] += text;
      });
    }
    const limit = setTimeout(() => {
      this.stderr += `\nKilled, since it was still running after ${seconds} s.\n`;
      this.signalGroup("SIGKILL");
    }, seconds * 1000);
    this.done = once(this.#child, "close")
      .then(([code]) => new Run(code, this.stdout, this.stderr))
      .finally(() => clearTimeout(limit));
  }

  get pid(): number {
    assert.ok(this.#child.pid, `${this.#child.spawnfile} did not start`);
    return this.#child.pid;
  }

  /** Waits until the command has printed this. */
  async printed(text: string | RegExp, seconds = 60): Promise<void> {
    const holds = (output: string) => (typeof text === "string" ? output.includes(text) : text.test(output));
    await eventually(() => holds(this.stdout) || holds(this.stderr), seconds).catch(() =>
      assert.fail(`Never printed ${text}:\n${(this.stdout + this.stderr).slice(-4000)}`),
    );
  }

  /** Signals the command alone, and not the providers that it started. */
  signal(signal: NodeJS.Signals): void {
    this.#child.kill(signal);
  }

  /** Signals the command and its providers, as Ctrl-C does. */
  signalGroup(signal: NodeJS.Signals): void {
    signalGroup(this.pid, signal);
  }

  /** Whether the command, or anything that it started, is still there. */
  get groupAlive(): boolean {
    return signalGroup(this.pid, 0);
  }
}
