import { homedir } from "node:os";
import { isSea } from "node:sea";
import { type ParseArgsOptionsConfig, parseArgs } from "node:util";
import { Failure } from "../common/failure.ts";
import { VERSION } from "../common/version.ts";
import { type InstallOptions, install, uninstall } from "./install.ts";
import { BY_HAND, HELP, INSTALL_HELP, PROGRAM, UNINSTALL_HELP, VERSION_HELP } from "./messages.ts";
import type { Machine } from "./platform.ts";

interface Command {
  help: string;
  options: ParseArgsOptionsConfig;
  run(options: InstallOptions): string;
}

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

function parse(name: string, { options }: Command, args: string[]): InstallOptions & { help: boolean } {
  const known: ParseArgsOptionsConfig = { ...options, help: { type: "boolean", short: "h" } };
  const { values, tokens } = parseArgs({ args, options: known, strict: false, tokens: true });
  const refuse = (summary: string) => new Failure(summary, `see \`${PROGRAM} ${name} --help\`.`);
  for (const token of tokens) {
    if (token.kind === "positional") throw refuse(`Unexpected argument ${JSON.stringify(token.value)}`);
    if (token.kind !== "option") continue;
    const type = Object.hasOwn(known, token.name) && known[token.name]?.type;
    if (!type) throw refuse(`Unknown option ${JSON.stringify(args[token.index])}`);
    if (type === "boolean" && token.value !== undefined) throw refuse(`${token.rawName} takes no value`);
    const missing = !token.value || (!token.inlineValue && token.value.startsWith("-"));
    if (type === "string" && missing) throw refuse(`${token.rawName} needs a folder`);
  }
  const dir = typeof values.dir === "string" ? values.dir : undefined;
  return { dir, dropIn: values["drop-in"] === true, help: values.help === true };
}

function output(name: string, args: string[]): string {
  const command = COMMANDS.get(name);
  if (!command) {
    const kind = name.startsWith("-") ? "option" : "command";
    throw new Failure(`Unknown ${kind} ${JSON.stringify(name)}`, `see \`${PROGRAM} --help\`.`);
  }
  const { help, dir, dropIn } = parse(name, command, args);
  if (help) return command.help;
  // A shell leaves the tilde of --dir=~/mirror as it is.
  return command.run({ dir: dir?.replace(/^~(?=$|\/)/, home), dropIn });
}

/** Does what a person asked for on the command line, and returns the exit code. */
export function runCommand([name, ...args]: string[]): number {
  try {
    if (name === undefined) console.error(BY_HAND);
    else console.log(output(name, args));
    return name === undefined ? 1 : 0;
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    console.error(error.message);
    return 1;
  }
}
