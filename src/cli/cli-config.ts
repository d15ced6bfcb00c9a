// Reads Terraform's CLI configuration, only to tell whether it turns the default plugin folders off.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { namesIn } from "./mirror.ts";
import { locations, type Machine } from "./platform.ts";

function configFiles(machine: Machine): string[] {
  const chosen = machine.env.TF_CLI_CONFIG_FILE || machine.env.TERRAFORM_CONFIG;
  if (chosen) return [chosen];
  const { configFile, configFolder } = locations(machine);
  const others = namesIn(configFolder).filter((name) => /\.tfrc(\.json)?$/.test(name));
  return [configFile, ...others.map((name) => join(configFolder, name))];
}

function withoutComments(file: string): string {
  try {
    // Strings are matched first, and kept, since an address such as "terraform.local/*/*" looks like a comment.
    return readFileSync(file, "utf8").replace(/("(?:[^"\\\n]|\\.)*")|(?:#|\/\/).*|\/\*[\s\S]*?\*\//g, "$1");
  } catch {
    return "";
  }
}

/** The file whose `provider_installation` block keeps Terraform from looking in `mirror`, if there is one. */
export function configThatHides(mirror: string, machine: Machine): string | undefined {
  return configFiles(machine).find((file) => {
    const text = withoutComments(file);
    return /\bprovider_installation"?\s*[:=]?\s*[{[]/.test(text) && !text.includes(JSON.stringify(mirror));
  });
}
