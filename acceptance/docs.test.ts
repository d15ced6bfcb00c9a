import assert from "node:assert/strict";
import { existsSync, globSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { test } from "node:test";
import { root, startVault, Terraform } from "../testing/index.ts";

const read = (file) => readFileSync(join(root, file), "utf8");
const firstBlock = (file, language) => new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, "ms").exec(read(file))[1];

test("the README's configuration keeps its key out of the state", async () => {
  const vault = await startVault();
  const kv = await vault.kv();
  const tf = new Terraform({ env: vault.env }).write(
    firstBlock("README.md", "hcl").replace('"secret"', `"${kv.mount}"`),
  );
  await tf.converge();
  assert.match(tf.outputs.public_key, /^ssh-ed25519 /);
  assert.deepEqual(tf.storedIn((await kv.get("deploy-key")).private_key), []);
});

test("the contributors' example is the one that `make check` compiles", () => {
  assert.ok(read("src/resources/contributing-example.test-d.ts").endsWith(firstBlock("CONTRIBUTING.md", "ts")));
});

const prose = (file) => read(file).replace(/^```.*?^```$/gms, "");
const captures = (text, pattern) => [...text.matchAll(pattern)].map(([, capture]) => capture);

/** The anchors of a page: those that GitHub makes of its headings, and those that it names itself. */
function anchorsOf(file) {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  return [...captures(prose(file), /^#+ (.*)$/gm).map(slug), ...captures(prose(file), /<a id="(.*?)">/g)];
}

test("every link between the docs leads somewhere", () => {
  const links = globSync(["*.md", "{docs,terraform}/**/*.md"], { cwd: root }).flatMap((page) =>
    captures(prose(page), /\]\((?!https?:)(.*?)\)/g).map((link) => ({ page, link })),
  );
  const broken = links.filter(({ page, link }) => {
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(join(root, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  assert.ok(links.length > 0);
  assert.deepEqual(broken, []);
});

test("every message of ours that the troubleshooting page quotes is still in the source", () => {
  const [, ours] = /^## Errors from the provider$(.*)/ms.exec(prose("docs/troubleshooting.md"));
  const summaries = captures(ours, /^### (.*)$/gm);
  // Keys and passwords share their messages, and the page quotes those for a key.
  const source = globSync("src/**/*.ts", { cwd: root, exclude: ["**/*.test.ts"] })
    .map(read)
    .join("\n")
    .replace(/\$\{(kind\.)?noun\}/g, "key")
    .replaceAll("`", '"');
  const gone = summaries.filter((summary) => !source.includes(`"${summary}"`));
  assert.ok(summaries.length > 0);
  assert.deepEqual(gone, []);
});
