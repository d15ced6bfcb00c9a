// What stays, and why. Whatever is listed here would fail a plan, replace something or change a value if it moved.
import assert from "node:assert/strict";
import { test } from "node:test";
import { migrated, newWord } from "../../testing/migrate/in-memory.ts";
import { marking, resource } from "../../testing/terraform/made-up-state.ts";

const word = newWord();
const PASSWORD = 'resource "random_password" "p" { length = 20 }\n';
const P = "random_password.p.result";
const stored = (more = {}) => resource("random_password.p", { result: word, bcrypt_hash: `$2a$10$${newWord()}` }, more);
const block = (head, ...lines) => `${head} {\n${lines.map((line) => `  ${line}\n`).join("")}}\n`;
const user = (...lines) => block('resource "acme_user" "u"', `password = ${P}`, ...lines);
const other = (...lines) => block('resource "terraform_data" "d"', ...lines);
const kv = (fields, name = "s") =>
  block(
    `resource "vault_kv_secret_v2" "${name}"`,
    'mount = "kv"',
    `name = "${name}"`,
    `data_json = jsonencode(${fields})`,
  );
const reading = (...lines) => block('data "acme_page" "x"', ...lines) + other("input = data.acme_page.x.text");

const call = (name, ...lines) => block(`module "${name}"`, `source = "./${name}"`, ...lines);
const requiring = (name) =>
  block("terraform", "required_providers {", `${name} = { source = "terraform.local/tlsvault/tlsvault" }`, "}");
const BESIDE = requiring("tlsvault");

const STAYING = {
  "an argument without a twin": [other(`input = ${P}`), /terraform_data.d \(main.tf:3\): input has no write-only twin/],
  "a digest of it": [other(`input = sha256(${P})`), /input has no/],
  "a test of it": [other(`input = ${P} == "" ? 1 : 2`), /input has no/],
  "a template's directive": [other(`input = "%{for c in [${P}]}\${c}%{endfor}"`), /input has no/],
  "the last branch of chained conditionals": [other(`input = var.a ? 1 : var.b ? 2 : ${P}`), /input has no/],
  "a key of an object": [other(`input = keys({ (${P}) = 1 })`), /input has no/],
  "a member of a local, through a function": [
    `locals { a = { name = "n", word = ${P} } }\n${other('input = lookup(local.a, "name")')}`,
    /input has no/,
  ],
  count: [other(`count = length(${P})`), /count takes no ephemeral value/],
  for_each: [other(`for_each = { a = ${P} }`), /for_each takes no/],
  "a dynamic block's for_each": [
    user('dynamic "login" {', `for_each = [${P}]`, "content {}", "}"),
    /for_each takes no/,
  ],
  "a version that is made from it": [user(`login { password_wo_version = sha256(${P}) }`), /made from the value/],
  "a provider's ephemeral setting that waits for a user": [
    user() +
      block('ephemeral "acme_token" "t"', "depends_on = [acme_user.u]") +
      block('provider "other"', "token = ephemeral.acme_token.t.value"),
    /put off reading/,
  ],
  "a twin without a version": [user(`pin = ${P}`), /pin_wo has no version/],
  "an argument that our type does not take": [
    block('resource "tls_cert_request" "r"', `private_key_pem = ${P}`, 'key_algorithm = "RSA"'),
    /tls_cert_request takes no key_algorithm/,
  ],
  "a twin of another type": [user(`words = [${P}]`), /words has no write-only twin/],
  "a twin that is set too": [user("password_wo = null"), /already sets password_wo/],
  "a type that is replaced": [block('resource "acme_secret_version" "v"', `password = ${P}`), /replaces it/],
  "a login, which an update would replace": [
    block('resource "acme_auth_backend_login" "l"', `password = ${P}`),
    /replaces it/,
  ],
  ignore_changes: [user("lifecycle { ignore_changes = [password] }"), /ignores changes to password/],
  "ignore_changes = all": [user("lifecycle { ignore_changes = all }"), /ignores changes/],
  "a reader of the old argument": [user() + other("input = acme_user.u.password"), /d \(main.tf:6\): It reads an attr/],
  "a reader of the whole user": [user() + other("input = acme_user.u"), /It reads an attribute/],
  "self in a provisioner": [user('provisioner "local-exec" { command = self.password }'), /It reads an attribute/],
  "a reader of a KV secret's version": [
    kv(`{ a = ${P} }`) + other("input = vault_kv_secret_v2.s.metadata"),
    /It reads an/,
  ],
  "a reader of a KV secret's settings": [
    kv(`{ a = ${P} }`) + other("input = vault_kv_secret_v2.s.custom_metadata"),
    /It reads an/,
  ],
  "the whole resource": [other("input = random_password.p"), /takes a whole resource/],
  "an attribute that the target lacks": [other("input = random_password.p.id"), /reads id/],
  "replace_triggered_by the source": [
    other("lifecycle { replace_triggered_by = [random_password.p] }"),
    /would replace it/,
  ],
  "replace_triggered_by a user": [
    user() + other("lifecycle { replace_triggered_by = [acme_user.u] }"),
    /would replace it/,
  ],
  "data that waits for a user": [user() + reading("name = acme_user.u.name"), /put off reading data until acme_user.u/],
  "data that depends on the source": [reading("depends_on = [random_password.p]"), /put off reading/],
  "data with a condition that reads a user through a local": [
    `${user()}locals { n = acme_user.u.name }\n` +
      reading("name = local.n", "lifecycle {", 'postcondition { condition = self.text != "" }', "}"),
    /put off reading data until acme_user.u/,
  ],
  "one() of a module that would have an ephemeral output": [
    {
      "main.tf": call("m", "count = 1", `word = ${P}`) + other("input = one(module.m).name"),
      "m/main.tf": 'variable "word" {}\noutput "word" { value = var.word }\noutput "name" { value = "n" }',
    },
    /input has no/,
  ],
  "an argument of a data source": [reading(`name = ${P}`), /data source stores/],
  "a root output": [block('output "o"', `value = ${P}`), /--remove-outputs/],
  "an import block": [block("import", "to = random_password.p", 'id = "x"'), /import block/],
  ephemeralasnull: [block('resource "acme_user" "u"', `password = ephemeralasnull(${P})`), /into null/],
  "a provider that has to plan": [
    block('provider "acme"', `password = ${P}`) + block('resource "acme_user" "u"'),
    /in order to plan/,
  ],
  "Vault's own settings": [block('provider "vault"', `token = ${P}`), /connection to Vault depends on it/],
  "a login that we lack": [block('provider "vault"', "auth_login_gcp {}"), /has no auth_login_gcp/],
  "several Vaults": [
    block('provider "vault"', 'alias = "a"') + block('provider "vault"', 'alias = "b"'),
    /several Vault/,
  ],
  "a default Vault that its module does not inherit": [
    {
      "main.tf": ["a", "b"].map((it) => block('provider "vault"', `alias = "${it}"`)).join("") + call("m"),
      "m/main.tf": block('provider "vault"', 'address = "https://m"'),
    },
    /several Vault/,
  ],
  "a Vault that only an override file names": [
    { "main.tf": block('resource "vault_policy" "p"'), "override.tf": block('provider "vault"', "address = var.a") },
    /provider.vault \(override.tf:1\): An override/,
  ],
  "a block of ours for another namespace": [
    BESIDE + block('provider "vault"', 'namespace = "a"') + block('provider "tlsvault"') + kv(`{ a = ${P} }`),
    /provider.tlsvault .*different servers or namespaces/,
  ],
  "a module that is passed another alias of ours": [
    {
      "main.tf": BESIDE + call("m", `word = ${P}`, "providers = { vault = vault.eu, tlsvault = tlsvault.us }"),
      "m/main.tf": `variable "word" {}\n${kv("{ a = var.word }")}`,
    },
    /module.m .*different servers or namespaces/,
  ],
  "data that waits for a module that takes something of a user": [
    {
      "main.tf": user() + call("m", "name = acme_user.u.name") + reading("depends_on = [module.m]"),
      "m/main.tf": 'variable "name" {}',
    },
    /put off reading data until acme_user.u/,
  ],
  "a hash apart from its password": [kv("{ hash = random_password.p.bcrypt_hash }"), /another bcrypt hash/],
  "a generic secret in an unknown mount": [
    block('resource "vault_generic_secret" "g"', 'path = "other/g"', `data_json = jsonencode({ a = ${P} })`),
    /does not show a KV version 2 mount/,
  ],
  "a module that is not the user's": [
    {
      "main.tf": block('module "m"', 'source = "acme/m/aws"', `word = ${P}`),
      "downloaded/main.tf": 'variable "word" {}',
    },
    /module.m.var.word \(downloaded\/main.tf:1\): It is in a module that is not your own/,
  ],
  "a neighbour in a variable": [
    {
      "main.tf": block('module "m"', 'source = "./m"', `login = { name = "n", word = ${P} }`),
      "m/main.tf": `variable "login" {}\n${other("input = var.login.name")}`,
    },
    /module.m.terraform_data.d \(m\/main.tf:3\)/,
  ],
  "a JSON file": [
    {
      "main.tf": "",
      "x.tf.json": JSON.stringify({ resource: { acme_user: { u: { password: `\${${P}}` } } } }, null, 1),
    },
    /acme_user.u \(x.tf.json:5\): It is in a JSON file/,
  ],
  "an override": [
    { "main.tf": user(), "override.tf": block('resource "acme_user" "u"', 'password = "x"') },
    /override file/,
  ],
};

for (const [title, [given, reason]] of Object.entries(STAYING)) {
  test(`a secret stays, with no file changed, because of ${title}`, () => {
    const files = typeof given === "string" ? { "main.tf": given } : given;
    const { changed, isComplete, report } = migrated({ ...files, "main.tf": PASSWORD + files["main.tf"] }, [stored()]);
    assert.deepEqual([changed, isComplete], [{}, false]);
    assert.match(report, /^Stays\n {2}random_password\.p \(main\.tf:1\)/);
    assert.match(report, reason);
    assert.ok(!report.includes(word));
  });
}

const MOVING = {
  "a plain member of a local": `locals { a = { name = "n", word = ${P} } }\n${other("input = local.a.name")}`,
  "a parameter": other("input = random_password.p.length"),
  "a name that a for expression binds": other("input = [for random_password in var.all : random_password.p.result]"),
  "a comment, and text that only looks like it": other(`input = "$\${${P}} ${P}" # ${P}`),
  "a provisioner": other('provisioner "local-exec" {', `environment = { WORD = ${P} }`, "}"),
  "a condition": other("lifecycle {", "precondition {", `condition = ${P} != ""`, "}", "}"),
  "an output of its user's version": user() + block('output "o"', "value = acme_user.u.version"),
  "a block of ours for the same Vault":
    BESIDE +
    ["vault", "tlsvault"].map((it) => block(`provider "${it}"`, "address = var.a")).join("") +
    kv(`{ a = ${P} }`),
  depends_on: other("depends_on = [random_password.p]"),
  "a reader of another attribute of its user": user() + other("input = acme_user.u.name"),
  "data that reads a user through a local": `${user()}locals { n = acme_user.u.name }\n${reading("name = local.n")}`,
};

for (const [title, text] of Object.entries(MOVING)) {
  test(`a secret moves in spite of ${title}`, () => {
    const { main, isComplete, report } = migrated(PASSWORD + text, [stored()]);
    assert.ok(isComplete && main.includes("from = random_password.p\n"), report);
  });
}

test("a change outside the configuration is named, and a diff of it is not for patch", () => {
  const reportOn = (folder, isWritten) => {
    const files = {
      "main.tf": PASSWORD + block('module "m"', `source = "./${folder}"`, `word = ${P}`),
      [`${folder}/main.tf`]: `variable "word" {}\n${block('resource "acme_user" "u"', "password = var.word")}`,
    };
    return migrated(files, [stored()], { isWritten }).report;
  };
  assert.match(reportOn("../m", false), /\.\.\/m\/main.tf is outside this configuration.*patch refuses/s);
  assert.match(reportOn("../m", true), /is outside this configuration(?!.*patch refuses)/s);
  assert.doesNotMatch(reportOn("m", false), /is outside|patch refuses/);
});

test("what the source's own block says can keep it", () => {
  const reportOn = (type, attributes, ...lines) =>
    migrated(block(`resource "${type}" "p"`, ...lines), [resource(`${type}.p`, attributes)]).report;
  const password = { result: word };
  assert.match(reportOn("random_password", { attributes: password, status: "tainted" }), /tainted/);
  assert.match(reportOn("random_password", password, "lifecycle { ignore_changes = all }"), /in place of `all`/);
  assert.match(reportOn("random_password", password, "lifecycle { enabled = var.on }"), /Use count/);
  for (const own of ["self.result", P]) {
    assert.match(
      reportOn("random_password", password, `provisioner "local-exec" { command = ${own} }`),
      /Its own block/,
    );
  }
  assert.match(reportOn("random_bytes", { hex: word }, "length = 16", 'prefix = "x"'), /takes no prefix/);
});

test("a data source stays unless its twin takes the same arguments, and gives the same value each time", () => {
  const reportOn = (type, attribute, head = 'resource "acme_user" "u"') =>
    migrated(block(`data "${type}" "d"`, 'name = "n"') + block(head, `password = data.${type}.d.${attribute}`), [
      resource(`data.${type}.d`, { value: word }),
    ]).report;
  assert.match(reportOn("acme_secret", "value"), /^Moves/);
  assert.match(reportOn("acme_secret", "id"), /reads id, which the ephemeral acme_secret does not have/);
  assert.match(reportOn("acme_parameter", "value"), /takes no name.*needs arn/s);
  assert.match(reportOn("acme_token", "value"), /issued anew/);
  assert.match(reportOn("acme_token", "value", 'provider "other"'), /^Moves/);
});

test("a key stays if a KV secret that is not its home has its OpenSSH text", () => {
  const text = block('resource "tls_private_key" "k"') + kv("{ a = trimspace(tls_private_key.k.private_key_openssh) }");
  assert.match(
    migrated(text, [resource("tls_private_key.k", { private_key_openssh: word })]).report,
    /^Stays.*another OpenSSH text/s,
  );
});

test("a secret that a downloaded module makes is reported once, with the way out", () => {
  const files = {
    "main.tf": block('module "m"', 'source = "acme/m/aws"'),
    "downloaded/main.tf": PASSWORD + other(`input = ${P}`),
  };
  const { changed, report } = migrated(files, [stored({ module: "module.m" })]);
  assert.deepEqual([changed, report.match(/->.*?,/g)], [{}, ["-> If that module makes the secret,"]]);
});

test("a KV secret is left as it is with a secret that stays, and is otherwise a secret of its own", () => {
  const secret = (data) =>
    resource("vault_kv_secret_v2.s", { mount: "kv", name: "s", data_json: JSON.stringify(data) });
  assert.deepEqual(
    migrated(PASSWORD + kv(`{ a = ${P} }`) + other(`input = ${P}`), [stored(), secret({ a: word })]).changed,
    {},
  );
  const own = migrated(kv("{ token = var.token }"), [secret({ token: word })]);
  assert.ok(
    own.isComplete && /data_json_wo = jsonencode\(\{ token = var.token \}\)\n {2}track_value {2}= true/.test(own.main),
  );
});

test("a version that could not follow a null keeps the secret only where the state has such a null", () => {
  const text = (value) =>
    `${PASSWORD}locals { all = { a = ${P} } }\n${block('resource "acme_user" "u"', `password = ${value}`)}`;
  const moves = (value, password) =>
    migrated(text(value), [stored(), resource("acme_user.u", { password })]).isComplete;
  const hidden = "lookup(local.all, var.name, null)";
  assert.deepEqual(
    [moves(hidden, word), moves(hidden, null), moves(`var.on ? ${P} : null`, null)],
    [true, false, true],
  );
});

test("a secret that migrate has no way for is reported, and so is a copy that no reference explains", () => {
  const rest = block('resource "vault_token" "t"') + other('input = file("copy")');
  const state = [
    stored(),
    resource("vault_token.t", { client_token: newWord() }),
    resource("terraform_data.d", { input: word }),
  ];
  const { isComplete, report } = migrated(PASSWORD + rest, state);
  assert.equal(isComplete, false);
  assert.match(
    report,
    /Stays\n {2}terraform_data.d \(main.tf:4\): input\n.*\n {2}vault_token.t \(main.tf:2\): client_token/,
  );
});

test("a plain field of a KV secret is no secret where it comes from", () => {
  const secret = resource("vault_kv_secret_v2.s", {
    mount: "kv",
    name: "s",
    data_json: JSON.stringify({ role: word }),
  });
  const text = block('resource "acme_user" "u"') + kv("{ role = acme_user.u.name }");
  assert.ok(migrated(text, [secret, resource("acme_user.u", { name: word })]).isComplete);
});

test("a second run before the apply finds nothing to do", () => {
  const state = [stored(), resource("acme_user.u", { password: word })];
  const again = migrated(migrated(PASSWORD + user(), state).main, state);
  assert.deepEqual([again.changed, again.isComplete], [{}, true]);
});

test("a hash is derived only beside text that may be stored, and that stays text", () => {
  const declared = 'variable "plain" {}\nvariable "hidden" { sensitive = true }\ndata "acme_secret" "d" {}\n';
  const state = [
    stored(),
    resource("vault_kv_secret_v2.s", { mount: "kv", name: "s", data_json: JSON.stringify({ a: word }) }),
    resource("data.acme_secret.d", { value: newWord() }),
  ];
  const isDerived = (before) =>
    migrated(
      PASSWORD + declared + kv(`{ a = ${P}, b = "${before}\${random_password.p.bcrypt_hash}" }`),
      state,
    ).main.includes("{{bcrypt}}");
  const texts = ["${var.plain}:", "${var.hidden}:", "${data.acme_secret.d.value}:", "a%", "a\\u0024"];
  assert.deepEqual(texts.filter(isDerived), ["${var.plain}:"]);
});

test("a secret that a moved block has yet to rename is reported", () => {
  const moved = (from, to) => block("moved", `from = ${from}`, `to = ${to}`);
  const files = {
    "main.tf": call("m") + moved("module.old", "module.m"),
    "m/main.tf": PASSWORD.replace('"p"', '"q"') + moved("random_password.p", "random_password.q"),
  };
  const { isComplete, report } = migrated(files, [stored({ module: "module.old" })]);
  assert.equal(isComplete, false);
  assert.match(report, /module.old.random_password.p.*\n.*A moved block renames it/);
});

test("a module is where an override file says", () => {
  const files = { "main.tf": call("m"), "override.tf": block('module "m"', 'source = "./real"') };
  const text = PASSWORD + kv(`{ a = ${P} }`);
  const secret = { mount: "kv", name: "s", data_json: JSON.stringify({ a: word }) };
  const state = [stored({ module: "module.m" }), resource("vault_kv_secret_v2.s", secret, { module: "module.m" })];
  const { changed } = migrated({ ...files, "m/main.tf": text, "real/main.tf": text }, state);
  assert.deepEqual(Object.keys(changed), ["real/main.tf"]);
});

test("hashicorp/vault stays for a data source in a check", () => {
  const text = PASSWORD + block('check "c"', 'data "vault_policy_document" "d" {}');
  assert.match(migrated(text, [stored()]).main, /provider = tlsvault/);
});

test("a module gets the address under which its caller has us, so that it inherits the provider block", () => {
  const files = { "main.tf": requiring("vault") + block('provider "vault"') + call("m"), "m/main.tf": PASSWORD };
  const { changed } = migrated(files, [stored({ module: "module.m" })]);
  assert.match(changed["m/main.tf"], /vault = \{ source = "terraform.local\/tlsvault\/tlsvault" \}/);
});

test("data that waits for another's user holds it back only if it stays, so a second run has nothing to add", () => {
  const chain =
    block('data "acme_secret" "a"') +
    block('resource "acme_user" "u"', "password = data.acme_secret.a.value") +
    block('data "acme_secret" "b"', "name = acme_user.u.name");
  const state = ["a", "b"].map((name) => resource(`data.acme_secret.${name}`, { value: newWord() }));
  const uses = [
    block('resource "acme_user" "v"', "password = data.acme_secret.b.value"),
    block('provider "other"', "token = data.acme_secret.b.value"),
    other("input = data.acme_secret.b.value"),
  ];
  const outcomes = uses.map((use) => {
    const { main } = migrated(chain + use, state);
    assert.deepEqual(migrated(main || chain + use, state).changed, {});
    return main.match(/(?<=ephemeral "acme_secret" ")\w/g);
  });
  assert.deepEqual(outcomes, [["a", "b"], ["b"], null]);
});

test("a password that is not in the state is named, and counts as staying if the next apply has to make it", () => {
  const outcomes = ["length = 20", "count = var.n"].map((line) =>
    migrated(PASSWORD + block('resource "random_password" "q"', line), [stored()]),
  );
  for (const { report } of outcomes) assert.match(report, /random_password.q \(main.tf:2\) is not in this state/);
  assert.deepEqual(
    outcomes.map((it) => it.isComplete),
    [false, true],
  );
});

test("a mount that the state shows to be of another kind is refused", () => {
  const run = (options) =>
    migrated(PASSWORD, [stored(), resource("vault_mount.m", { path: "kv", type: "kv", options })]);
  assert.throws(() => run({}), /kv is not a KV version 2 mount/);
  assert.ok(run({ version: "2" }).isComplete);
});

test("the report warns of a version of the user's own, which a tracked value does not have", () => {
  const warns = (line) =>
    migrated(PASSWORD + block('resource "vault_kv_secret_v2" "s"', `data_json_wo = jsonencode({ a = ${P} })`, line), [
      stored(),
    ]).report.includes("keeps its own version");
  assert.deepEqual(["data_json_wo_version = 1", "track_value = true"].map(warns), [true, false]);
});

test("a computed argument, which keeps its last value after the switch, is reported in this run and in the next", () => {
  const text = PASSWORD + block('resource "acme_store" "s"', `password = ${P}`);
  const state = [stored(), resource("acme_store.s", { password: word })];
  const first = migrated(text, state);
  assert.match(first.main, /password_wo /);
  for (const { isComplete, report } of [first, migrated(first.main, state)]) {
    assert.equal(isComplete, false);
    assert.match(report, /Stays\n {2}acme_store.s .*: password\n.*-replace/);
  }
});

test("a secret beside a converted argument, in the same nested block or the next, is reported", () => {
  const isComplete = (lines, login, ...marks) =>
    migrated(PASSWORD + block('resource "acme_user" "u"', "login {", `password = ${P}`, ...lines, "}"), [
      stored(),
      resource("acme_user.u", marking({ login }, "login.0.password", ...marks)),
    ]).isComplete;
  assert.ok(isComplete([], [{ password: word }]));
  assert.ok(!isComplete(["token = var.t"], [{ password: word, token: newWord() }], "login.0.token"));
  const two = [{ password: word }, { password: newWord() }];
  assert.ok(!isComplete(["}", "login {", "password = var.t"], two, "login.1.password"));
});

test("a secret that a check reads is reported", () => {
  const { isComplete, report } = migrated(block('check "c"', 'data "acme_secret" "d" {}'), [
    resource("data.acme_secret.d", { value: word }),
  ]);
  assert.equal(isComplete, false);
  assert.match(report, /Stays\n {2}data.acme_secret.d \(main.tf:1\)/);
});

test("a certificate's key is not read later than the plan, where its version would be unknown", () => {
  const text =
    kv("{ key = var.key }") +
    block('data "vault_kv_secret_v2" "d"', 'mount = "kv"', "name = vault_kv_secret_v2.s.name") +
    block('resource "tls_self_signed_cert" "c"', "private_key_pem = data.vault_kv_secret_v2.d.data.key");
  const { report } = migrated(text, [
    resource("vault_kv_secret_v2.s", { mount: "kv", name: "s", data_json: JSON.stringify({ key: word }) }),
    resource("data.vault_kv_secret_v2.d", { data: { key: word } }),
  ]);
  assert.match(report, /Stays\n {2}vault_kv_secret_v2.s .*\n.*put off reading/);
});

test("an id that names a version changes with the write, so its reader keeps the secret", () => {
  const version = newWord();
  const moves = (id) =>
    migrated(PASSWORD + user() + other("input = acme_user.u.id"), [stored(), resource("acme_user.u", { id, version })])
      .isComplete;
  assert.deepEqual(["secrets/u", `secrets/u/${version}`].map(moves), [true, false]);
});

test("the report warns of the version behind a downloaded module's ephemeral variable", () => {
  const files = {
    "main.tf": PASSWORD + block('module "m"', 'source = "acme/m/aws"', `word = ${P}`),
    "downloaded/main.tf": 'variable "word" { ephemeral = true }',
  };
  assert.match(migrated(files, [stored()]).report, /^Moves.*module.m.word \(main.tf:4\) keeps its own version/s);
});

test("a module that is passed hashicorp/vault, and never names it, changes providers with its caller or not at all", () => {
  const changed = (source, folder) =>
    migrated(
      {
        "main.tf": PASSWORD + block('module "m"', `source = "${source}"`, "providers = { vault = vault }"),
        [`${folder}/main.tf`]: 'variable "name" {}\n',
      },
      [stored()],
    ).changed;
  assert.match(changed("./m", "m")["m/main.tf"], /vault = \{ source = "terraform.local/);
  assert.match(changed("acme/m/aws", "downloaded")["main.tf"], /provider = tlsvault/);
});

test("a configuration is refused whose module another has migrated, until its call is as the other's", () => {
  const vault = block('provider "vault"', 'address = "https://a"');
  const secret = { mount: "kv", name: "s", data_json: JSON.stringify({ a: word }) };
  const inside = { module: "module.m" };
  const cases = [
    [call("m"), PASSWORD, [stored(inside)], /module.m \(main.tf:1\) lacks tlsvault_mount, tlsvault_prefix/],
    [
      PASSWORD + call("m", `word = ${P}`),
      `variable "word" { default = null }\n${block('resource "acme_user" "u"', "password = var.word")}`,
      [stored()],
      /lacks word_version/,
    ],
    ...["", block('resource "vault_policy" "p"')].map((unserved) => [
      vault + unserved + call("m"),
      PASSWORD + kv(`{ a = ${P} }`),
      [stored(inside), resource("vault_kv_secret_v2.s", secret, inside)],
      /lacks a provider block of ours/,
    ]),
  ];
  for (const [root, module, state, gap] of cases) {
    const { changed } = migrated({ "main.tf": root, "m/main.tf": module }, state);
    assert.throws(() => migrated({ ...changed, "main.tf": root }, state), gap);
    assert.deepEqual(migrated(changed, state).changed, {});
  }
});
