import assert from "node:assert/strict";
import { test } from "node:test";
import { migrated, newWord } from "../../../testing/migrate/in-memory.ts";
import { newKey } from "../../../testing/pki/keys.ts";
import { resource } from "../../../testing/terraform/made-up-state.ts";
import { privateKeyValues } from "../../attributes/tls/key-attributes.ts";

const [word, other] = [newWord(), newWord()];
const key = privateKeyValues(await newKey());
const keyed = (index_key, attributes) => ({ index_key, attributes });
const secret = (name, data, more) => ({ mount: "team", name, data_json: JSON.stringify(data), ...more });
const password = (label = "p", more = {}) => resource(`random_password.${label}`, { result: word }, more);
const PASSWORD = 'resource "random_password" "p" { length = 20 }\n';
const SOURCES =
  'terraform {\n  required_providers {\n    vault = { source = "terraform.local/tlsvault/vault" }\n  }\n}\n\n';

const SHARED = {
  before: `# The database.
resource "random_password" "db" {
  length = 24 # Long enough.
  number = false

  lifecycle {
    prevent_destroy = true
  }
}

resource "vault_kv_secret_v2" "db" {
  mount = var.mount
  name  = "db"
  data_json = jsonencode({
    user     = "app"                     # Fixed.
    pass     = random_password.db.result # Rotated.
    url      = "db://app:\${urlencode(random_password.db.result)}@host"
    htpasswd = "\${var.user}:\${random_password.db.bcrypt_hash}"
  })
  depends_on = [vault_mount.kv]
}
`,
  after: `${SOURCES}# The database.
resource "vault_kv_password" "db" {
  mount     = var.mount
  name      = "db"
  field     = "pass" # Rotated.
  length    = 24     # Long enough.
  numeric   = false
  protected = true

  derived_fields = {
    htpasswd = "\${var.user}:{{bcrypt}}"
  }

  lifecycle {
    prevent_destroy = true
  }

  depends_on = [vault_mount.kv]
}

moved {
  from = random_password.db
  to   = vault_kv_password.db
}

ephemeral "vault_kv_password" "db" {
  from = vault_kv_password.db
}

resource "vault_kv_secret_v2" "db" {
  mount = var.mount
  name  = "db"
  data_json_wo = jsonencode({
    user = "app" # Fixed.
    url  = "db://app:\${urlencode(ephemeral.vault_kv_password.db.result)}@host"
  })
  track_value = true
  depends_on  = [vault_mount.kv, vault_kv_password.db]
}
`,
  state: [password("db"), resource("vault_kv_secret_v2.db", secret("db", { pass: word }))],
};

test("a value stays in its field, with its hash and its comment, and the secret keeps the rest", () => {
  assert.equal(migrated(SHARED.before, SHARED.state).main, SHARED.after);
});

test("a byte order mark, CRLF, tabs and a missing last line break are kept, and change nothing else", () => {
  const crlf = (text) => `\ufeff${text.replaceAll("\n", "\r\n").trimEnd()}`;
  assert.equal(migrated(crlf(SHARED.before), SHARED.state).main, crlf(SHARED.after));
  const tabbed = migrated(
    SHARED.before.replace(/^( {2})+/gm, (indent) => "\t".repeat(indent.length / 2)),
    SHARED.state,
  );
  assert.equal(tabbed.main.replaceAll("\t", "  "), SHARED.after);
});

test("blocks that no edit touches keep their bytes, however they are laid out", () => {
  const untidy = 'resource "a_b" "c" {\n x=1e6\n    long   =   2 #é\n}\n';
  const { main } = migrated(`${untidy}${PASSWORD}${untidy}`, [password()]);
  assert.equal(main.split(untidy).length, 3);
});

test("fields leave an object on one line without a stray comma", () => {
  const left = (fields) => {
    const text = `${PASSWORD}resource "vault_kv_secret_v2" "s" {\n  mount = "m"\n  name = "n"\n  data_json = jsonencode(${fields.replaceAll("P", "random_password.p.result")})\n}\n`;
    const { main } = migrated(text, [password(), resource("vault_kv_secret_v2.s", secret("n", { p: word }))]);
    return /jsonencode\((.*)\)/s.exec(main)[1];
  };
  const objects = [
    "{ p = P }",
    "{ p = P, a = 1 }",
    "{ a = 1, p = P }",
    "{ a = 1, p = P, q = P, b = 2 }",
    "{ a = 1, p = P, q = P }",
  ];
  assert.deepEqual(objects.map(left), ["{}", "{ a = 1 }", "{ a = 1 }", "{ a = 1, b = 2 }", "{ a = 1 }"]);
  assert.equal(left("{\n    # Kept.\n    p = P,\n  }"), "{\n    # Kept.\n  }");
});

test("a secret is no home if it could lose the value, or has other instances than the source", () => {
  const isHome = (lines, more = {}, data = { p: word }) => {
    const text = `${PASSWORD}resource "vault_kv_secret_v2" "s" {\nmount = "m"\n${lines}\ndata_json = jsonencode({ p = random_password.p.result })\n}\nresource "acme_user" "u" { password = random_password.p.result }\n`;
    const { report } = migrated(text, [password(), resource("vault_kv_secret_v2.s", secret("n", data, more))]);
    assert.match(report, /^Moves\n {2}random_password.p/);
    return report.includes("still in the field");
  };
  assert.ok(isHome('name = "n"'));
  assert.ok(!isHome('name = "n"', {}, { p: other }), "the state has another value there");
  assert.ok(!isHome('name = "n"', { custom_metadata: [{ delete_version_after: 60 }] }), "its versions expire");
  assert.ok(!isHome('name = "n"\ncas = 1'), "a rotation would be somebody else's version");
  assert.ok(!isHome('name = "n"\ncount = var.n'), "another workspace may have none");
  assert.ok(!isHome("name = var.n\nlifecycle { ignore_changes = [name] }"), "it may be under an older name");
  assert.ok(!isHome("name = acme_user.u.name"), "its name would make a cycle");
});

test("each mention of a key goes to the resource or to its twin, by what is taken of it", () => {
  const text = `resource "tls_private_key" "k" {
  for_each  = var.names
  algorithm = "ECDSA"
}
locals {
  public  = { for name, key in tls_private_key.k : name => key.public_key_pem }
  private = { for name, key in tls_private_key.k : name => key.private_key_openssh }
  first   = values(tls_private_key.k)[0].algorithm
}
resource "tls_cert_request" "r" {
  for_each        = tls_private_key.k
  private_key_pem = each.value.private_key_pem
}
`;
  const { main } = migrated(text, [resource("tls_private_key.k", keyed("..", key))]);
  for (const line of [
    'name      = "app/${terraform.workspace}/keys/k/${replace(urlencode(each.key), ".", "%2E")}"',
    'format    = "openssh"',
    "key in vault_kv_private_key.k : name => key.public_key_pem",
    "key in ephemeral.vault_kv_private_key.k : name => key.private_key_openssh",
    "values(vault_kv_private_key.k)[0].algorithm",
    "for_each                   = vault_kv_private_key.k\n  provider                   = vault\n",
    "private_key_pem_wo         = ephemeral.vault_kv_private_key.k[each.key].private_key_pem",
    "private_key_pem_wo_version = vault_kv_private_key.k[each.key].key_version",
  ]) {
    assert.ok(main.includes(line), `${line}\n${main}`);
  }
});

test("a version follows the choices and the inputs of its argument", () => {
  const digest = (terms) => `parseint(substr(sha256(jsonencode([${terms}])), 0, 7), 16) + 1`;
  const [P, C] = ["vault_kv_password.p.password_version", "vault_kv_password.c"];
  const K = "data.vault_kv_secret_metadata_v2.k";
  const versions = {
    "one(random_password.c[*].result)": `one(${C}[*].password_version)`,
    "var.on ? random_password.c[0].result : null": `var.on ? ${C}[0].password_version : null`,
    'try(random_password.c[0].result, "x")': `try(${C}[0].password_version, 1)`,
    "local.login.word": P,
    "local.all[count.index]": `${C}[count.index].password_version`,
    '"x:${random_password.p.result}"': P,
    '"${var.on}:${random_password.p.result}"': digest(`var.on, ${P}`),
    "coalesce(var.own, random_password.p.result)": `nonsensitive(${digest(`var.own, ${P}`)})`,
    'join("", [for i in [0] : random_password.c[i].result])': digest(`[for it in ${C} : it.password_version]`),
    "data.vault_kv_secret_v2.k.data.word": digest(`${K}.created_time, ${K}.current_version`),
    "one(data.vault_kv_secret_v2.k[*].data.word)": `one([for it in ${K}[*] : ${digest("it.created_time, it.current_version")}])`,
    "local.one[0]": P,
    "data.acme_secret.t.value": "1",
  };
  const users = Object.keys(versions).map((value, at) => `resource "acme_user" "u${at}" { password = ${value} }\n`);
  const text = `${PASSWORD}resource "random_password" "c" { count = 1 }
variable "on" {}
variable "own" { sensitive = true }
data "vault_kv_secret_v2" "k" { name = "k" }
data "acme_secret" "t" {}
locals {
  login = { word = random_password.p.result, other = random_password.c[0].result }
  all   = random_password.c[*].result
  one   = random_password.p[*].result
}\n`;
  const { main, report } = migrated(text + users.join(""), [
    password(),
    resource("random_password.c", keyed(0, { result: other })),
    resource("data.vault_kv_secret_v2.k", { data: { word: newWord() } }),
    resource("data.acme_secret.t", { value: newWord() }),
  ]);
  assert.deepEqual(main.match(/(?<=password_wo_version = ).*/g), Object.values(versions));
  assert.match(report, /No version can follow data.acme_secret.t/);
});

test("a version crosses a module's border beside its value, in every call", () => {
  const { main, changed } = migrated(
    {
      "main.tf": `${PASSWORD}module "a" {\n  source = "./m"\n  word   = random_password.p.result\n}\nmodule "b" {\n  source = "./m"\n  word   = "fixed"\n}\nmodule "c" { source = "./m" }\n`,
      "m/main.tf": `variable "word" { default = null }\nvariable "word_version" {}\nresource "acme_user" "u" {\n  dynamic "login" {\n    for_each = [1]\n    content { password = var.word }\n  }\n}\n`,
    },
    [password()],
  );
  assert.deepEqual(main.match(/word_version_2 = .*/g), [
    "word_version_2 = vault_kv_password.p.password_version",
    "word_version_2 = 1",
  ]);
  assert.match(
    changed["m/main.tf"],
    /^variable "word" \{\n {2}default {3}= null\n {2}ephemeral = true\n\}\n\nvariable "word_version_2" \{.*default += null/s,
  );
  assert.match(
    changed["m/main.tf"],
    /content \{\n {6}password_wo {9}= var.word\n {6}password_wo_version = var.word_version_2\n {4}\}/,
  );
});

test("a name of its own is apart for each workspace, call and instance, and the mount stays text", () => {
  const { changed } = migrated(
    {
      "main.tf": 'module "a" {\n  source   = "./a"\n  for_each = var.all\n}\n',
      "a/main.tf": 'module "b" {\n  source = "../b"\n  count  = 2\n}\n',
      "b/main.tf": `${PASSWORD}resource "random_string" "p" { length = 32 }\n`,
    },
    ["random_password", "random_string"].map((type) =>
      resource(`${type}.p`, { result: newWord(), length: 32 }, { module: 'module.a["x"].module.b[0]' }),
    ),
    { mount: 'k"${v}' },
  );
  assert.deepEqual(
    Object.values(changed)
      .join("")
      .match(/(?<=(mount|prefix|name) += ).*/g),
    [
      "var.tlsvault_mount",
      '"${var.tlsvault_prefix}/modules/b/${count.index}"',
      "var.tlsvault_mount",
      '"${var.tlsvault_prefix}/passwords/p"',
      "var.tlsvault_mount",
      '"${var.tlsvault_prefix}/passwords/p_2"',
      '"k\\"$${v}"',
      '"app/${terraform.workspace}/modules/a/${urlencode(each.key)}"',
    ],
  );
});

const aliased = (more) => ({
  "main.tf": `terraform {
  required_providers {
    vault = {
      source  = "hashicorp/vault"
      version = "~> 5.0"
    }
  }
}

provider "vault" {
  alias   = "eu"
  address = var.eu # Frankfurt.
}

module "m" {
  source    = "./m"
  providers = { vault.there = vault.eu }
}
${more}`,
  "m/main.tf": `terraform {
  required_providers {
    vault = { source = "hashicorp/vault", configuration_aliases = [vault.there] }
  }
}

data "vault_kv_secret_v2" "d" {
  provider = vault.there
}
`,
});
const read = [resource("data.vault_kv_secret_v2.d", { data: { word } }, { module: "module.m" })];

test("we take the place of hashicorp/vault in every module, if we serve all that it does", () => {
  const files = aliased("");
  const ours = (text) =>
    text.replace(/source +(= )"hashicorp\/vault"(\n.*5.0")?/, 'source $1"terraform.local/tlsvault/vault"');
  assert.deepEqual(migrated(files, read).changed, {
    "m/main.tf": ours(files["m/main.tf"]).replace('data "', 'ephemeral "'),
    "main.tf": ours(files["main.tf"]),
  });
});

test("beside hashicorp/vault, our provider gets its settings and is passed on as it is", () => {
  const { main, changed } = migrated(aliased('resource "vault_policy" "p" {}\n'), read);
  assert.match(
    main,
    /version = "~> 5.0"\n {4}\}\n {4}tlsvault = \{ source = "terraform.local\/tlsvault\/tlsvault" \}\n/,
  );
  assert.match(main, /\nprovider "tlsvault" \{\n {2}alias {3}= "eu"\n {2}address = var.eu # Frankfurt.\n\}\n/);
  assert.match(main, /providers = \{ vault.there = vault.eu, tlsvault.there = tlsvault.eu \}/);
  assert.match(
    changed["m/main.tf"],
    /tlsvault = \{ source = .*, configuration_aliases = \[tlsvault.there\] \}.*provider = tlsvault.there/s,
  );
});

test("a generic secret becomes a version 2 secret, and so a home", () => {
  const text = `${PASSWORD}resource "vault_generic_secret" "g" {\n  path      = "kv/\${var.app}/db"\n  data_json = jsonencode({ password = random_password.p.result })\n}\n`;
  const { main } = migrated(text, [
    password(),
    resource("vault_generic_secret.g", { path: "kv/a/db", data_json: JSON.stringify({ password: word }) }),
  ]);
  assert.equal(main.match(/mount += "kv"\n {2}name += "\$\{var.app\}\/db"/g).length, 2);
  assert.match(main, /from = vault_generic_secret.g\n {2}to {3}= vault_kv_secret_v2.g/);
});

test("a generic secret that is read becomes a version 2 secret too, if its mount is known to be one", () => {
  const read = (path) =>
    migrated(`data "vault_generic_secret" "g" { path = "${path}" }\n`, [
      resource("data.vault_generic_secret.g", { data: { word } }),
    ]);
  assert.equal(
    read("kv/app").main,
    `${SOURCES}ephemeral "vault_kv_secret_v2" "g" {\n  mount = "kv"\n  name  = "app"\n}\n`,
  );
  assert.deepEqual([read("other/app").changed, read("other/app").isComplete], [{}, false]);
});

test("--remove-outputs removes the outputs that hold a secret, and no other", () => {
  const output = (name, value) => `output "${name}" {\n  value = ${value}\n}\n`;
  const text = [
    PASSWORD,
    output("a", "random_password.p.result"),
    output("b", 1),
    output("c", "[random_password.p]"),
  ].join("\n");
  const { main, isComplete } = migrated(text, [password()], {
    removeOutputs: true,
    outputs: { a: word, b: 1, c: [word] },
  });
  assert.ok(isComplete && main.endsWith(`vault_kv_password.p\n}\n\n${output("b", 1)}`), main);
});

test("a version follows a resource that for_each hands on inside a collection", () => {
  const user =
    'resource "acme_user" "u" {\n  for_each = { a = random_password.p }\n  password = each.value.result\n}\n';
  assert.match(migrated(PASSWORD + user, [password()]).main, /_wo_version = vault_kv_password.p.password_version\n/);
});

test("a version takes null for the default if its variable does", () => {
  const { changed } = migrated(
    {
      "main.tf": `${PASSWORD}module "m" {\n  source = "./m"\n  word = var.on ? random_password.p.result : null\n}\n`,
      "m/main.tf": `variable "word" {\n  default = "x"\n  nullable = false\n}\nresource "acme_user" "u" { password = var.word }\n`,
    },
    [password()],
  );
  assert.match(changed["m/main.tf"], /"word_version" \{[^}]*default += 1\n {2}nullable += false/);
});

test("an address in quotes in depends_on is renamed too", () => {
  const { main } = migrated(`${PASSWORD}resource "a_b" "c" { depends_on = ["random_password.p"] }\n`, [password()]);
  assert.match(main, /depends_on = \[vault_kv_password.p\]/);
});

test("the report names the folder that all workspaces share, and a file whose text changes", () => {
  const text = `resource "tls_private_key" "k" {}\nresource "local_file" "f" { content = tls_private_key.k.private_key_openssh }\n`;
  const { report } = migrated(text, [resource("tls_private_key.k", key)]);
  assert.match(report, /Every workspace uses kv\/app\/<workspace>.*\n.*k.private_key_openssh becomes another text/);
});

test("our source is added even where the block that it goes before is removed", () => {
  const text = `# Outputs.\n\noutput "a" {\n  value = random_password.p.result\n}\n\n${PASSWORD}`;
  assert.ok(migrated(text, [password()], { removeOutputs: true }).main.includes(SOURCES.trimEnd()));
});

test("a new block takes no address that a moved or removed block has given up", () => {
  for (const keyword of ["moved", "removed"]) {
    const { main } = migrated(`${PASSWORD}${keyword} { from = vault_kv_password.p }\n`, [password()]);
    assert.match(main, /resource "vault_kv_password" "p_2"/);
  }
});

test("the report says that we take the place of hashicorp/vault only if we do", () => {
  const says = (text, stored) => migrated(`provider "vault" {}\n${text}`, [stored]).report.includes("takes the place");
  assert.ok(says(PASSWORD, password()));
  assert.ok(!says('data "acme_secret" "t" {}\n', resource("data.acme_secret.t", { value: word })));
});
