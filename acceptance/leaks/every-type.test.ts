import assert from "node:assert/strict";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { provider } from "../../src/provider.ts";
import { executable, scratchFolder } from "../../testing/index.ts";
import { setScene } from "./scene.ts";

const KINDS = { resources: "resource", dataSources: "data", ephemerals: "ephemeral", lists: "list", actions: "action" };
const SERVED = Object.entries({ ...KINDS, functions: "function" })
  .flatMap(([list, kind]) => provider[list].map(({ name }) => `${kind} ${name}`))
  .sort();

/** Turns `data.a.b` into "data a", and `a.b` into "resource a". */
const typeAt = (address) =>
  (/^(data|ephemeral|list|action)\./.test(address) ? address : `resource.${address}`).split(".", 2).join(" ");

function typesThatWorked({ runs, relay }) {
  const hooks = runs.flatMap((run) =>
    ["apply", "ephemeral_op", "action"].flatMap((op) => run.events(`${op}_complete`)),
  );
  const listed = runs.flatMap((run) => run.events("list_resource_found"));
  return [
    ...hooks.map(({ hook }) => typeAt(hook.action?.addr ?? hook.resource.addr)),
    ...listed.map((event) => typeAt(event.list_resource_found.address)),
    ...relay
      .writes("/report")
      .flatMap(({ body }) => Object.keys(JSON.parse(body).calls).map((name) => `function ${name}`)),
  ];
}

/** Terraform gives no place for these errors. */
const UNPLACED = {
  "ephemeral random_password": /^length must/,
  "ephemeral tls_private_key": /^rsa_bits must/,
  "action vault_kv_destroy_old_versions": /metadata\/key/,
};

function typesThatFailed({ runs }) {
  const errors = runs.flatMap((run) => run.diagnostics).filter(({ severity }) => severity === "error");
  return errors.map(({ snippet, detail }) => {
    if (!snippet) return Object.keys(UNPLACED).find((type) => UNPLACED[type].test(detail));
    const [, name] = /provider::tls::(\w+)/.exec(snippet.code) ?? [];
    return name ? `function ${name}` : snippet.context?.replaceAll('"', "").split(" ", 2).join(" ");
  });
}

const missingFrom = (types) => SERVED.filter((type) => !types.includes(type));

const said = (status, words) => ({ status, body: { errors: [words] } });
const credentialsOf = ({ headers }) => `${headers["x-vault-token"]} ${headers["x-gateway-key"]}`;
const quoted = (request) => `${credentialsOf(request)} ${request.body}`;

/** Ways for a server, or a gateway before it, to give a request back. */
const ECHOES = {
  "in an error": (request) => said(400, `Cannot parse ${JSON.stringify(quoted(request))}`),
  "in base64": (request) => said(500, `Failed on ${Buffer.from(` ${quoted(request)}`).toString("base64")}`),
  "on a web page": (request) => ({ status: 502, body: `<pre>${quoted(request)}</pre>` }),
  "as a success of another shape": (request) => ({ status: 200, body: { warnings: [quoted(request)] } }),
};
const echo = ECHOES["in an error"];

const isUpkeep = ({ path, body }) =>
  /\/auth\/(userpass|aws|token\/\w+-self)/.test(path) || /"renewable":true,"ttl"/.test(body);
const changesKv = ({ method, path }) => method !== "GET" && /\/kv-/.test(path);
const when = (matches, fault) => ({ fault: (request) => (matches(request) ? fault(request) : undefined) });
const ACTION = ["apply", "-invoke=action.vault_kv_destroy_old_versions.this"];

/** Runs a command whose errors must match, and must give nothing away. */
async function assertNoLeak(scene, errors, ...command) {
  const { run, leaks, kept } = await scene.run(...command);
  assert.deepEqual(leaks, []);
  assert.match(run.errors, errors);
  assert.doesNotMatch(run.errors, /Unexpected error in the provider|Plugin did not respond/);
  return kept;
}

describe("no secret leaks from any served type", { concurrency: 2 }, () => {
  test("when it works", async (t) => {
    const scene = await setScene(t);
    const works = (...command) => assertNoLeak(scene, /^$/, ...command);
    await works(["plan", "-out=saved.tfplan"]);
    const kept = await works(["apply", "saved.tfplan"]);
    for (const place of ["terraform.tfstate", "saved.tfplan/tfplan"]) {
      for (const secret of ["key", "value"]) assert.ok(kept.includes(`stored ${secret} in work/${place}`), `${kept}`);
    }
    const variables = { revision: 2 };
    await works(["apply"], { variables });
    assert.equal(readFileSync(join(scene.files, "key"), "utf8"), scene.hidden.key);
    await works(ACTION, { variables });
    await works(["query", `-var=mount=${scene.mount}`, "-generate-config-out=found.txt"]);
    await works(["destroy"]);
    assert.deepEqual(missingFrom(typesThatWorked(scene)), []);
  });

  test("when it fails", async (t) => {
    const scene = await setScene(t);
    const fails = (name, ...expected) => t.test(name, () => assertNoLeak(scene, ...expected));
    const damaged = ({ key, json, password, ...rest }) => ({
      ...rest,
      key: key.replace(/\n.{8}/, "\n"),
      json: json.slice(0, -2),
      password,
    });
    const { hidden, stored } = scene;
    await fails("on damaged input", /not valid JSON/, ["plan"], {
      variables: { hidden: damaged(hidden), stored: damaged(stored), bits: 0 },
    });
    const mixedUp = {
      ...hidden,
      password: hidden.header,
      key: hidden.key.replaceAll("RSA PRIVATE KEY", "CERTIFICATE"),
    };
    await fails("on secrets in the wrong place", /invalid username or password/, ["plan"], {
      variables: { hidden: mixedUp },
    });
    await fails(
      "on a login that is echoed",
      /login\/ann .*Cannot parse/,
      ["plan"],
      when(() => true, echo),
    );
    for (const [how, fault] of Object.entries(ECHOES)) {
      await fails(
        `on writes that are echoed ${how}`,
        /PUT \S+write-only|reply for \S+write-only/,
        ["apply"],
        when(changesKv, fault),
      );
    }
    await fails("on a file that cannot be written", /name is too long/, ["apply"], {
      variables: { files: { folder: join(scene.tf.dir, "x".repeat(300)) } },
    });
    await assertNoLeak(scene, /^$/, ["apply"]);
    const anyRead = (request) => !isUpkeep(request);
    await fails("on reads that are echoed", /Cannot parse/, ["plan"], when(anyRead, echo));
    await fails(
      "on replies that are cut off",
      /Could not reach Vault/,
      ["plan"],
      when(anyRead, () => "cut-off"),
    );
    await fails("on updates", /data\/key .*Cannot parse/, ["apply"], {
      ...when(changesKv, echo),
      variables: { revision: 2 },
    });
    await fails("in a list", /Cannot parse/, ["query", `-var=mount=${scene.mount}`], when(anyRead, echo));
    await fails(
      "in an action",
      /Cannot parse/,
      ACTION,
      when(({ path }) => path.endsWith("/metadata/key"), echo),
    );
    const revokes = ({ path }) => path.includes("revoke");
    await fails(
      "on deleting and revoking",
      /DELETE .*Cannot parse/,
      ["destroy"],
      when((request) => changesKv(request) || revokes(request), echo),
    );
    assert.deepEqual(missingFrom(typesThatFailed(scene)), []);
  });

  test("and one that is planted is found", async (t) => {
    const leaky = join(scratchFolder(), "leaky");
    writeFileSync(
      leaky,
      `#!/bin/sh
      printf 'x%s' "$TF_VAR_hidden" | base64 >&2
      printf '%s' "$TF_VAR_stored" > "$TMPDIR/note"
      exec '${executable}'`,
    );
    chmodSync(leaky, 0o755);
    const scene = await setScene(t, { executable: leaky });
    scene.tf.write(`output "slip" { value = base64encode("xx${scene.hidden.header}") }`, "slip.tf");
    const { leaks } = await scene.run(["apply"]);
    const planted = [
      "hidden key in log",
      "hidden token in log",
      "stored value in temporary/note",
      "hidden header in output",
      "hidden header in work/terraform.tfstate",
    ];
    assert.deepEqual(
      planted.filter((leak) => !leaks.includes(leak)),
      [],
    );
  });
});
