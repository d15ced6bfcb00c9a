// Reads the CLI configuration of Terraform and of OpenTofu, for the settings that get in the way of an install.
import { existsSync, readFileSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { type Address, source } from "./addresses.ts";
import { namesIn } from "./mirror.ts";
import { locations, type Machine } from "./platform.ts";

const configFilesIn = (folder: string | undefined) =>
  folder ? namesIn(folder).flatMap((name) => (/\.tfrc(\.json)?$/.test(name) ? join(folder, name) : [])) : [];

/** The file that takes the place of all the usual ones. */
const chosenFile = ({ env }: Machine) => env.TF_CLI_CONFIG_FILE || env.TERRAFORM_CONFIG;

function usualFiles(machine: Machine): string[] {
  const { configFile, configFolder, tofuConfigFiles } = locations(machine);
  const tofuFile = tofuConfigFiles.find((file) => existsSync(file)) ?? configFile;
  return [...new Set([configFile, tofuFile]), ...configFilesIn(configFolder), ...tofuOnlyFiles(machine)];
}

/** Those that either program reads. */
function configFiles(machine: Machine): string[] {
  const chosen = chosenFile(machine);
  return chosen ? [chosen] : usualFiles(machine);
}

/** The files that OpenTofu reads from its own folder, which it does only while Terraform's does not exist. */
export function tofuOnlyFiles(machine: Machine): string[] {
  const { configFolder, tofuConfigFolder } = locations(machine);
  return existsSync(configFolder) ? [] : configFilesIn(tofuConfigFolder);
}

function withoutComments(file: string): string {
  try {
    // Strings are matched first, and kept, since an address such as "terraform.local/*/*" looks like a comment.
    return readFileSync(file, "utf8").replace(/("(?:[^"\\\n]|\\.)*")|(?:#|\/\/).*|\/\*[\s\S]*?\*\//g, "$1");
  } catch {
    return "";
  }
}

/** The files whose `provider_installation` block keeps Terraform or OpenTofu from looking in `mirror`. */
export function configsThatHide(mirror: string, machine: Machine): string[] {
  return configFiles(machine).filter((file) => {
    const text = withoutComments(file);
    return /\bprovider_installation"?\s*[:=]?\s*[{[]/.test(text) && !text.includes(JSON.stringify(mirror));
  });
}

/** The string that a setting has, in HCL or in JSON. */
function stringIn(text: string, name: string): string | undefined {
  const [, written] = new RegExp(String.raw`\b${name}"?\s*[:=]\s*"((?:[^"\\\n]|\\.)+)"`).exec(text) ?? [];
  return written?.replace(/\\([\\"/])/g, "$1");
}

function listIn(text: string, name: string): string[] {
  const [, items = ""] = new RegExp(String.raw`\b${name}"?\s*[:=]\s*\[([^\]]*)`).exec(text) ?? [];
  return items.match(/[^\s",]+/g) ?? [];
}

/** A pattern is an address whose parts may be `*`. Without a host, it means the program's own registry. */
function matches(pattern: string, address: Address): boolean {
  const parts = source(address).split("/").reverse();
  return pattern
    .toLowerCase()
    .split("/")
    .reverse()
    .every((part, at) => part === "*" || part === parts[at]);
}

export interface ConfiguredFolder {
  folder: string;
  /** The variable or the file that names it. */
  setBy: string;
}

/**
 * The filesystem mirrors from which every project may get one of these addresses. A chosen file may be this shell's
 * alone, so the usual ones count too. A relative path is another folder in each project.
 */
export function sharedMirrors(addresses: Address[], machine: Machine): ConfiguredFolder[] {
  return [...new Set([...configFiles(machine), ...usualFiles(machine)])].flatMap((file) => {
    const innermostBlocks = withoutComments(file).match(/\{(?:"(?:[^"\\\n]|\\.)*"|[^{}"])*\}/g) ?? [];
    return innermostBlocks.flatMap((block) => {
      const [folder, include, exclude] = [stringIn(block, "path"), listIn(block, "include"), listIn(block, "exclude")];
      const serves = (address: Address) =>
        (include.length === 0 || include.some((pattern) => matches(pattern, address))) &&
        !exclude.some((pattern) => matches(pattern, address));
      return folder && isAbsolute(folder) && addresses.some(serves) ? { folder, setBy: file } : [];
    });
  });
}

export function pluginCaches(machine: Machine): ConfiguredFolder[] {
  const { env } = machine;
  if (env.TF_PLUGIN_CACHE_DIR) return [{ folder: env.TF_PLUGIN_CACHE_DIR, setBy: "TF_PLUGIN_CACHE_DIR" }];
  return configFiles(machine).flatMap((file) => {
    const written = stringIn(withoutComments(file), "plugin_cache_dir");
    // Terraform fills in the environment's variables there.
    const folder = written?.replace(/\$\{?(\w+)\}?/g, (_, name) => env[name] ?? "");
    return folder ? { folder, setBy: file } : [];
  });
}
