import assert from "node:assert/strict";
import { test } from "node:test";
import { executableName, locations, platformName } from "./platform.ts";

test("platforms have Terraform's names", () => {
  assert.equal(platformName({ platform: "win32", arch: "x64" }), "windows_amd64");
  assert.equal(platformName({ platform: "darwin", arch: "arm64" }), "darwin_arm64");
  assert.equal(executableName("a", "win32"), "a.exe");
  assert.equal(executableName("a", "linux"), "a");
});

test("Windows keeps plugins and configuration under APPDATA", () => {
  const found = locations({ platform: "win32", home: "C:\\Users\\a", env: { APPDATA: "D:\\Roaming" } });
  assert.equal(found.plugins, "D:\\Roaming\\terraform.d\\plugins");
  assert.equal(found.configFile, "D:\\Roaming\\terraform.rc");
  const fallback = locations({ platform: "win32", home: "C:\\Users\\a", env: {} });
  assert.equal(fallback.plugins, "C:\\Users\\a\\AppData\\Roaming\\terraform.d\\plugins");
});

test("the other machine-wide folders follow each platform's convention", () => {
  assert.deepEqual(locations({ platform: "linux", home: "/h", env: { XDG_DATA_DIRS: "/a:/b" } }).otherPlugins, [
    "/h/.local/share/terraform/plugins",
    "/a/terraform/plugins",
    "/b/terraform/plugins",
  ]);
  assert.deepEqual(locations({ platform: "darwin", home: "/h", env: {} }).otherPlugins, [
    "/h/Library/Application Support/io.terraform/plugins",
    "/Library/Application Support/io.terraform/plugins",
  ]);
});
