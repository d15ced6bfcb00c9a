import { homedir } from "node:os";
import { isSea } from "node:sea";
import { type ParseArgsOptionsConfig, parseArgs } from "node:util";
import { Failure } from "../common/failure.ts";
import { VERSION } from "../common/version.ts";
import type { MigrateOptions } from "../migrate/index.ts";
import { type InstallOptions, install, uninstall } from "./install.ts";
import {
  BY_HAND,
  HELP,
  INSTALL_HELP,
  MIGRATE_HELP,
  PROGRAM,
  SCAN_HELP,
  UNINSTALL_HELP,
  VERSION_HELP,
} from "./messages.ts";
import type { Machine } from "./platform.ts";
import type { ScanOptions } from "./scan/index.ts";

interface Outcome {
  /** Bytes are printed as they are, and a text as a line. */
  text: string | Uint8Array;
  /** Goes to standard error, so that it does not mix with what a program reads. */
  notice?: string | undefined;
  code: number;
}

type Options = InstallOptions & ScanOptions & MigrateOptions;

interface Command {
  help: string;
  options: ParseArgsOptionsConfig;
  takesFile?: boolean;
  run(options: Options, file: string | undefined): string | Promise<Outcome>;
}

/** What each option that takes a value wants. */
const VALUES: Record<string, string> = {
  dir: "a folder",
  mount: "a mount's path",
  schema: "a file",
  baseline: "a file",
  state: "a file",
  cli: "a program",
};

const HELP_COMMAND: Command = { help: HELP, options: {}, run: () => HELP };
const VERSION_COMMAND: Command = { help: VERSION_HELP, options: {}, run: () => `${PROGRAM} ${VERSION}` };

const COMMANDS = new Map<string, Command>(
  Object.entries({
    install: {
      help: INSTALL_HELP,
      options: { dir: { type: "string" }, "drop-in": { type: "boolean" } },
      run: (options) => install(ownExecutable(), options, thisMachine()),
    },
    uninstall: {
      help: UNINSTALL_HELP,
      options: { dir: { type: "string" } },
      run: (options) => uninstall(options, thisMachine()),
    },
    scan: {
      help: SCAN_HELP,
      options: {
        all: { type: "boolean" },
        schema: { type: "string" },
        baseline: { type: "string" },
        json: { type: "boolean" },
        sarif: { type: "boolean" },
        hcl: { type: "boolean" },
        mount: { type: "string" },
      },
      takesFile: true,
      run: async (options, file) => (await import("./scan/index.ts")).scan(file, options),
    },
    migrate: {
      help: MIGRATE_HELP,
      options: {
        mount: { type: "string" },
        write: { type: "boolean" },
        "remove-outputs": { type: "boolean" },
        cli: { type: "string" },
        state: { type: "string" },
        schema: { type: "string" },
      },
      takesFile: true,
      run: async (options, dir) => (await import("../migrate/index.ts")).migrate(dir, options),
    },
    version: VERSION_COMMAND,
    "--version": VERSION_COMMAND,
    help: HELP_COMMAND,
    "--help": HELP_COMMAND,
    "-h": HELP_COMMAND,
    // On its own, --debug serves, and never gets here.
    "--debug": HELP_COMMAND,
  } satisfies Record<string, Command>),
);

function ownExecutable(): string {
  if (isSea()) return process.execPath;
  throw new Failure("Not packaged", "only the executable can install itself. Run `make install`.");
}

function home(): string {
  try {
    if (homedir()) return homedir();
  } catch {
    // A container's user may have neither HOME nor an entry in /etc/passwd.
  }
  throw new Failure("No home directory", "set HOME to the one that Terraform will run with.");
}

function thisMachine(): Machine {
  const { platform, arch, env } = process;
  return { platform, arch, env, home: home() };
}

const camelCase = (option: string) => option.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());

function parse(name: string, { options, takesFile }: Command, args: string[]) {
  const known: ParseArgsOptionsConfig = { ...options, help: { type: "boolean", short: "h" } };
  const { values, positionals, tokens } = parseArgs({ args, options: known, strict: false, tokens: true });
  const refuse = (summary: string) => new Failure(summary, `see \`${PROGRAM} ${name} --help\`.`);
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const type = Object.hasOwn(known, token.name) && known[token.name]?.type;
    if (!type) throw refuse(`Unknown option ${JSON.stringify(args[token.index])}`);
    if (type === "boolean" && token.value !== undefined) throw refuse(`${token.rawName} takes no value`);
    const missing = !token.value || (!token.inlineValue && token.value.startsWith("-"));
    if (type === "string" && missing) throw refuse(`${token.rawName} needs ${VALUES[token.name]}`);
  }
  const extra = positionals[takesFile ? 1 : 0];
  if (extra !== undefined) throw refuse(`Unexpected argument ${JSON.stringify(extra)}`);
  // The checks above leave only this command's options, each with a value of its type.
  const given: Options = Object.fromEntries(
    Object.entries(values).map(([option, value]) => [camelCase(option), value]),
  );
  return { ...given, help: "help" in values, file: positionals[0] };
}

function output(name: string, args: string[]): string | Promise<Outcome> {
  const command = COMMANDS.get(name);
  if (!command) {
    const kind = name.startsWith("-") ? "option" : "command";
    throw new Failure(`Unknown ${kind} ${JSON.stringify(name)}`, `see \`${PROGRAM} --help\`.`);
  }
  const { help, file, dir, ...options } = parse(name, command, args);
  if (help) return command.help;
  // A shell leaves the tilde of --dir=~/mirror as it is.
  return command.run({ ...options, dir: dir?.replace(/^~(?=$|\/)/, home) }, file);
}

/** Does what a person asked for on the command line, and returns the exit code. */
export async function runCommand([name, ...args]: string[]): Promise<number> {
  try {
    if (name === undefined) {
      console.error(BY_HAND);
      return 1;
    }
    const result = await output(name, args);
    const { text, notice, code }: Outcome = typeof result === "string" ? { text: result, code: 0 } : result;
    if (typeof text === "string") console.log(text);
    else process.stdout.write(text);
    if (notice) console.error(notice);
    return code;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    console.error(error.message);
    return 1;
  }
}
