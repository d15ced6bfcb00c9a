import assert from "node:assert/strict";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { dirname, join, relative } from "node:path";
import { test } from "node:test";
import { scratchFolder } from "../../testing/processes/cleanup.ts";
import { VERSION } from "../common/version.ts";
import { install, uninstall } from "./install.ts";

function write(path, text = "theirs") {
  fs.mkdirSync(dirname(path), { recursive: true });
  fs.writeFileSync(path, text);
  return path;
}

function setUp(overrides = {}) {
  const home = scratchFolder("home");
  const machine = { platform: "linux", arch: "x64", home, env: {}, ...overrides };
  const executable = write(join(scratchFolder(), "provider"), "ours");
  const files = () =>
    fs
      .readdirSync(home, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => join(entry.parentPath, entry.name));
  return { home, machine, executable, files, dir: join(home, "mirror"), plugins: join(home, ".terraform.d/plugins") };
}

/** Makes one of the file system's calls fail for the rest of a test. */
function breakCall(t, name, code, errno) {
  t.mock.method(fs, name, () => {
    throw Object.assign(new Error(code), { code, errno });
  });
  syncBuiltinESMExports();
  t.after(() => {
    t.mock.restoreAll();
    syncBuiltinESMExports();
  });
}

test("installing twice leaves one copy of the bytes, apart from the original", () => {
  const { machine, executable, files } = setUp();
  install(executable, {}, machine);
  install(write(executable, "newer"), {}, machine);
  write(executable, "changed afterwards");
  assert.equal(files().length, 4);
  assert.equal(new Set(files().map((file) => fs.statSync(file).ino)).size, 1);
  assert.equal(fs.readFileSync(files()[0], "utf8"), "newer");
  assert.equal(fs.statSync(files()[0]).mode & 0o777, 0o755);
});

test("where there are no hard links, each address gets a copy", (t) => {
  const { machine, executable, files } = setUp();
  breakCall(t, "linkSync", "EPERM", -1);
  install(executable, {}, machine);
  assert.deepEqual(
    files().map((file) => fs.readFileSync(file, "utf8")),
    ["ours", "ours", "ours", "ours"],
  );
});

test("a full disk leaves the earlier install as it was", (t) => {
  const { machine, executable, files } = setUp();
  install(executable, {}, machine);
  breakCall(t, "fsyncSync", "ENOSPC", -28);
  assert.throws(() => install(write(executable, "newer"), {}, machine), /Cannot write to .*no space left/);
  assert.deepEqual(
    files().map((file) => fs.readFileSync(file, "utf8")),
    ["ours", "ours", "ours", "ours"],
  );
});

test("what a killed install left is cleared, and a running one's is not", () => {
  const { machine, executable, plugins } = setUp();
  const [killed, running] = [2 ** 22 + 1, process.ppid].map((pid) => write(join(plugins, `.tlsvault-partial-${pid}`)));
  install(executable, {}, machine);
  assert.deepEqual([fs.existsSync(killed), fs.existsSync(running)], [false, true]);
});

test("on Windows the files end in .exe", () => {
  const { machine, executable, files, dir } = setUp({ platform: "win32" });
  install(executable, { dir }, machine);
  const expected = `terraform.local/tlsvault/tls/${VERSION}/windows_amd64/terraform-provider-tls_v${VERSION}_tlsvault.exe`;
  assert.ok(files().some((file) => relative(dir, file) === expected));
  uninstall({ dir }, machine);
  assert.deepEqual(fs.readdirSync(dir), []);
});

test("uninstall removes every version of ours, and nothing else", () => {
  const { machine, executable, files, dir } = setUp();
  install(executable, { dir, dropIn: true }, machine);
  write(join(dir, "terraform.local/tlsvault/tls/0.0.1/linux_amd64/terraform-provider-tls_v0.0.1_tlsvault"));
  const theirs = [
    `terraform.local/tlsvault/tls/${VERSION}/linux_amd64/notes.txt`,
    "terraform.local/tlsvault/vault/notes.txt",
    "registry.terraform.io/hashicorp/tls/4.2.1/linux_amd64/terraform-provider-tls_v4.2.1_x5",
  ].map((path) => write(join(dir, path)));
  assert.match(uninstall({ dir }, machine), /^Removed/);
  assert.deepEqual(files().sort(), theirs.sort());
  assert.match(uninstall({ dir }, machine), /not installed/);
});

test("--drop-in is refused in every machine-wide folder, however it is named", () => {
  const { home, machine, executable, files, plugins } = setUp();
  fs.symlinkSync(home, join(home, "link"));
  Object.assign(machine.env, { XDG_DATA_HOME: join(home, "data"), TF_PLUGIN_CACHE_DIR: join(home, "cache") });
  const others = ["link/.terraform.d/plugins", "data/terraform/plugins", "data/opentofu/plugins", "cache"];
  for (const dir of [undefined, `${plugins}/`, ...others.map((path) => join(home, path))]) {
    assert.throws(() => install(executable, { dir, dropIn: true }, machine), /--drop-in needs --dir/);
  }
  fs.unlinkSync(join(home, "link"));
  assert.deepEqual(files(), []);
});

for (const official of [
  "4.4.0/linux_amd64/terraform-provider-tls_v4.4.0_x5",
  "terraform-provider-tls_4.4.0_linux_amd64.zip",
]) {
  test(`--drop-in writes nothing beside ${official}`, () => {
    const { machine, executable, files, dir } = setUp();
    const theirs = write(join(dir, "registry.terraform.io/hashicorp/tls", official));
    assert.throws(() => install(executable, { dir, dropIn: true }, machine), /Another provider is there/);
    assert.deepEqual(files(), [theirs]);
  });
}

for (const [name, text, hides] of [
  [".terraformrc", "provider_installation {\n direct {}\n}", true],
  [".terraformrc", '\uFEFFa = "x/*/*"\r\nprovider_installation\r\n{\r\n}\r\n/* b */', true],
  [".terraform.d/team.tfrc.json", '{"provider_installation": [{"direct": {}}]}', true],
  [".terraformrc", "# provider_installation {\n// provider_installation {\n/*\nprovider_installation {}\n*/", false],
  [".terraformrc", 'provider_installation {\n filesystem_mirror { path = "PLUGINS" }\n}', false],
  [".tofurc", "provider_installation {}", true],
  ["xdg/opentofu/tofurc", "provider_installation {}", true],
  [".terraform.d/other.txt", "provider_installation {}", false],
]) {
  test(`${name} with ${JSON.stringify(text)} ${hides ? "gets" : "needs no"} advice`, () => {
    const { home, machine, executable, plugins } = setUp();
    machine.env.XDG_CONFIG_HOME = join(home, "xdg");
    const file = write(join(home, name), text.replace("PLUGINS", plugins));
    assert.equal(install(executable, {}, machine).includes(`${file} has a provider_installation block`), hides);
  });
}

test("TF_CLI_CONFIG_FILE takes the place of the usual files", () => {
  const { home, machine, executable } = setUp();
  write(join(home, ".terraformrc"), "provider_installation {}");
  machine.env.TF_CLI_CONFIG_FILE = join(home, "chosen.tfrc");
  assert.doesNotMatch(install(executable, {}, machine), /provider_installation/);
  write(machine.env.TF_CLI_CONFIG_FILE, "provider_installation {}");
  assert.match(install(executable, {}, machine), /chosen\.tfrc has a provider_installation block/);
});

test("each program's file gets advice, and a file that OpenTofu passes over gets none", () => {
  const { home, machine, executable } = setUp();
  machine.env.XDG_CONFIG_HOME = home;
  const files = [".terraformrc", ".tofurc", "opentofu/tofurc"];
  const paths = files.map((name) => write(join(home, name), "provider_installation {}"));
  const said = install(executable, {}, machine);
  assert.deepEqual(
    paths.map((path) => said.includes(path)),
    [true, true, false],
  );
});

test("the install that makes OpenTofu stop reading its own folder says so", () => {
  const { home, machine, executable, dir } = setUp();
  machine.env.XDG_CONFIG_HOME = home;
  const credentials = write(join(home, "opentofu/credentials.tfrc.json"), "{}");
  const names = (options) => install(executable, options, machine).includes(credentials);
  assert.deepEqual([names({ dir }), names({}), names({})], [false, true, false]);
});

test("--drop-in does not advise a change of source", () => {
  const { machine, executable, dir } = setUp();
  assert.match(install(executable, { dir }, machine), /required_providers/);
  assert.doesNotMatch(install(executable, { dir, dropIn: true }, machine), /required_providers/);
});

test("--drop-in warns of a plugin cache, wherever that is set", () => {
  const { home, machine, executable, dir } = setUp();
  const warning = (dropIn = true) => /^Warning: .*/m.exec(install(executable, { dir, dropIn }, machine))?.[0];
  write(join(home, ".terraformrc"), '# plugin_cache_dir = "/old"');
  assert.equal(warning(), undefined);
  const file = write(join(home, ".tofurc"), 'plugin_cache_dir = "$HOME/cache"');
  machine.env.HOME = home;
  assert.equal(warning(), `Warning: ${file} sets a plugin cache, ${home}/cache.`);
  machine.env.TF_PLUGIN_CACHE_DIR = "/shared";
  assert.equal(warning(), "Warning: TF_PLUGIN_CACHE_DIR sets a plugin cache, /shared.");
  assert.equal(warning(false), undefined);
});

const mirrorBlock = (lines) => `provider_installation {\n  filesystem_mirror {\n${lines}\n}\n  direct {}\n}`;

for (const [name, text, warns] of [
  [".terraformrc", mirrorBlock('path = "DIR"'), true],
  [".terraformrc", `\uFEFF${mirrorBlock('path="DIR/" # ours').replaceAll("\n", "\r\n")}`, true],
  [".tofurc", mirrorBlock('include = [\n"registry.opentofu.org/*/*",\n]\npath = "DIR/../link"'), true],
  [".terraformrc", mirrorBlock('path = "DIR"\ninclude = ["HashiCorp/tls"]'), true],
  [".terraformrc", mirrorBlock('path = "DIR"\nexclude = ["hashicorp/tls"]'), true],
  [".terraform.d/a.tfrc.json", '{"provider_installation": [{"filesystem_mirror": [{"path": "DIR"}]}]}', true],
  ["chosen.tfrc", mirrorBlock('path = "DIR"'), true],
  [".terraformrc", mirrorBlock('path = "DIR"\ninclude = ["terraform.local/tlsvault/*"]'), false],
  [".terraformrc", mirrorBlock('path = "DIR"\nexclude = ["*/hashicorp/*"]'), false],
  [".terraformrc", mirrorBlock('# path = "DIR"\npath = "DIR-2"'), false],
]) {
  test(`--drop-in ${warns ? "warns of" : "passes over"} ${name} with ${JSON.stringify(text)}`, () => {
    const { home, machine, executable, dir } = setUp();
    fs.symlinkSync(dir, join(home, "link"));
    machine.env.TF_CLI_CONFIG_FILE = join(home, "chosen.tfrc");
    const file = write(join(home, name), text.replaceAll("DIR", dir));
    const said = install(executable, { dir, dropIn: true }, machine);
    assert.deepEqual([said.includes(`Warning: ${file}`), said.includes("every project")], [warns, warns]);
    assert.doesNotMatch(install(executable, { dir }, machine), /Warning/);
  });
}
