import { execFile } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { promisify } from "node:util";
import { errorCode, Failure } from "../../common/failure.ts";
import { reading, readText } from "../setting-files.ts";
import { addressOf, invalidSetting, type Settings, variables } from "../settings.ts";

const HELPER_TIMEOUT_MS = 120_000;

/** A token without the white space around it. Anything else that is not printable ASCII cannot be part of one. */
function tidy(text: string, source: string): string {
  const token = text.trim();
  if (/^[ -~]*$/.test(token)) return token;
  throw invalidSetting(`${source} must hold one token on one line, in printable ASCII.`);
}

/** The program named in the command line's configuration file, which is HCL or JSON with this one setting. */
function helperIn(file: string): string | undefined {
  if (!existsSync(file)) return undefined;
  const text = readText(file, "The Vault configuration file");
  const withoutComments = text.replace(/("(?:[^"\\\n]|\\.)*")|\/\*[\s\S]*?\*\/|(?:#|\/\/).*/g, "$1");
  const [, program] = /\btoken_helper"?\s*[=:]\s*"((?:[^"\\\n]|\\.)*)"/.exec(withoutComments) ?? [];
  if (!program) return undefined;
  if (isAbsolute(program)) return program.replace(/\\(["\\/])/g, "$1");
  throw invalidSetting(`token_helper in ${file} must be an absolute path.`);
}

async function askHelper(program: string, env: NodeJS.ProcessEnv): Promise<string> {
  // Windows runs scripts only through its shell, where a path cannot hold the quotation mark that would end this one.
  const shell = process.platform === "win32";
  try {
    const options = { env, shell, timeout: HELPER_TIMEOUT_MS };
    const running = promisify(execFile)(shell ? `"${program}" get` : program, shell ? [] : ["get"], options);
    running.child.stdin?.end();
    return (await running).stdout;
  } catch (error) {
    const cause = errorCode(error) ? `could not be run (${errorCode(error)})` : "failed";
    throw new Failure("The token helper failed", `${program} ${cause}. Run it with the argument "get" to see why.`);
  }
}

/** The token that the user supplied: by argument, variable, helper program or file, in that order. Empty if none. */
export async function suppliedToken(settings: Settings, processEnv: NodeJS.ProcessEnv): Promise<string> {
  const env = variables(processEnv);
  const given = tidy(settings.token ?? "", "token") || tidy(env.text("VAULT_TOKEN") ?? "", env.nameOf("VAULT_TOKEN"));
  if (given) return given;
  const home = processEnv.HOME || processEnv.USERPROFILE || homedir();
  const configuration = env.text("VAULT_CONFIG_PATH");
  const helper = configuration
    ? helperIn(configuration)
    : (helperIn(join(home, ".vault")) ?? helperIn(join(home, ".bao")));
  const file = join(home, ".vault-token");
  if (!helper) return existsSync(file) ? tidy(readText(file, "The token file"), file) : "";
  const address = settings.add_address_to_env === "true" && {
    VAULT_ADDR: settings.address || addressOf(settings, env).base,
  };
  return tidy(await askHelper(helper, { ...processEnv, ...address }), "The token helper's output");
}

/** The token of `auth_login_token_file`, which nobody but its owner may be able to read or change. */
export function tokenInFile(path: string): string {
  const source = "auth_login_token_file";
  const stats = reading(path, source, (path) => statSync(path));
  if (!stats.isFile()) throw invalidSetting(`${source}: ${path} is not a regular file.`);
  if (process.platform !== "win32" && stats.mode & 0o077) {
    throw invalidSetting(`${source}: ${path} is open to other users. Restrict it with chmod 600.`);
  }
  const token = tidy(readText(path, source), path);
  if (!token) throw invalidSetting(`${source}: ${path} is empty.`);
  return token;
}
