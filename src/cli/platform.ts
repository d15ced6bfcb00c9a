// Where Terraform and OpenTofu look for things, and what they call them, on each platform.
import { posix, win32 } from "node:path";

export interface Machine {
  platform: NodeJS.Platform;
  arch: string;
  home: string;
  env: NodeJS.ProcessEnv;
}

/** Such as `linux_amd64`. */
export function platformName({ platform, arch }: Pick<Machine, "platform" | "arch">): string {
  return `${platform === "win32" ? "windows" : platform}_${arch === "x64" ? "amd64" : arch}`;
}

export function executableName(name: string, platform: NodeJS.Platform): string {
  return platform === "win32" ? `${name}.exe` : name;
}

interface Locations {
  /** Holds `plugins`, and may hold `*.tfrc` files. */
  configFolder: string;
  configFile: string;
  /** OpenTofu reads the first of these that exists. */
  tofuConfigFiles: string[];
  /** What OpenTofu takes in the place of `configFolder`, if that does not exist. */
  tofuConfigFolder?: string | undefined;
  /** Where `install` writes by default. */
  plugins: string;
  /** The other folders that either program searches for every configuration on the machine. */
  otherPlugins: string[];
}

export function locations({ platform, home, env }: Machine): Locations {
  if (platform === "win32") {
    const appData = env.APPDATA || win32.join(home, "AppData", "Roaming");
    return {
      configFolder: win32.join(appData, "terraform.d"),
      configFile: win32.join(appData, "terraform.rc"),
      tofuConfigFiles: ["tofu.rc", "terraform.rc"].map((name) => win32.join(appData, name)),
      plugins: win32.join(appData, "terraform.d", "plugins"),
      otherPlugins: [win32.join(appData, "HashiCorp", "Terraform", "plugins")],
    };
  }
  const dataFolders =
    platform === "darwin"
      ? [home, "/"].map((base) => posix.join(base, "Library/Application Support/io.terraform"))
      : [
          env.XDG_DATA_HOME || posix.join(home, ".local/share"),
          ...(env.XDG_DATA_DIRS || "/usr/local/share:/usr/share").split(":"),
        ].map((base) => posix.join(base, "terraform"));
  if (env.XDG_DATA_HOME) dataFolders.push(posix.join(env.XDG_DATA_HOME, "opentofu"));
  const tofuConfigFolder = env.XDG_CONFIG_HOME && posix.join(env.XDG_CONFIG_HOME, "opentofu");
  return {
    configFolder: posix.join(home, ".terraform.d"),
    configFile: posix.join(home, ".terraformrc"),
    tofuConfigFiles: [
      ...[".tofurc", ".terraformrc"].map((name) => posix.join(home, name)),
      ...(tofuConfigFolder ? [posix.join(tofuConfigFolder, "tofurc")] : []),
    ],
    tofuConfigFolder,
    plugins: posix.join(home, ".terraform.d", "plugins"),
    otherPlugins: dataFolders.map((folder) => posix.join(folder, "plugins")),
  };
}
