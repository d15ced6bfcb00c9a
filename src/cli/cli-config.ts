// Reads the CLI configuration of Terraform and of OpenTofu, for the settings that get in the way of an install.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { namesIn } from "./mirror.ts";
import { locations, type Machine } from "./platform.ts";

const configFilesIn = (folder: string | undefined) =>
  folder ? namesIn(folder).flatMap((name) => (/\.tfrc(\.json)?$/.test(name) ? join(folder, name) : [])) : [];

/** Those that either program reads. */
function configFiles(machine: Machine): string[] {
  const chosen = machine.env.TF_CLI_CONFIG_FILE || machine.env.TERRAFORM_CONFIG;
  if (chosen) return [chosen];
  const { configFile, configFolder, tofuConfigFiles } = locations(machine);
  const tofuFile = tofuConfigFiles.find((file) => existsSync(file)) ?? configFile;
  return [...new Set([configFile, tofuFile]), ...configFilesIn(configFolder), ...tofuOnlyFiles(machine)];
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

export interface PluginCache {
  folder: string;
  /** The variable or the file that names it. */
  setBy: string;
}

export function pluginCaches(machine: Machine): PluginCache[] {
  const { env } = machine;
  if (env.TF_PLUGIN_CACHE_DIR) return [{ folder: env.TF_PLUGIN_CACHE_DIR, setBy: "TF_PLUGIN_CACHE_DIR" }];
  return configFiles(machine).flatMap((file) => {
    const [, written] = /\bplugin_cache_dir"?\s*[:=]\s*"((?:[^"\\\n]|\\.)+)"/.exec(withoutComments(file)) ?? [];
    // Terraform fills in the environment's variables there.
    const folder = written?.replaceAll("\\\\", "\\").replace(/\$\{?(\w+)\}?/g, (_, name) => env[name] ?? "");
    return folder ? { folder, setBy: file } : [];
  });
}
