// Makes up configurations, in which each secret takes one of the usual ways from its source to a use.
import fc from "fast-check";

const SOURCES = {
  random_password: { settings: "length = 20\nspecial = false", attributes: ["result"] },
  random_string: { settings: "length = 24\nspecial = false", attributes: ["result"] },
  random_bytes: { settings: "length = 24", attributes: ["base64", "hex"] },
  random_id: { settings: "byte_length = 16", attributes: ["hex", "b64_std", "b64_url"] },
  tls_private_key: {
    settings: 'algorithm = "ECDSA"\necdsa_curve = "P256"',
    attributes: ["private_key_pem", "private_key_pem_pkcs8", "private_key_openssh"],
  },
};

/** A block's `count` or `for_each`, and the key of the current instance. */
const REPETITIONS = {
  once: { line: "", key: "" },
  count: { line: "count = 2", key: "count.index" },
  on: { line: "count = local.on ? 1 : 0", key: "count.index" },
  // It has instances only in some calls of its module.
  sometimes: { line: 'count = endswith(var.id, "0") ? 0 : 1', key: "count.index" },
  for_each: { line: 'for_each = toset(["a", "b c"])', key: "each.key" },
};

interface Mention {
  /** The source's address, its instance's key if it has one, and the attribute. */
  readonly all: string;
  readonly key: string;
  readonly attribute: string;
  /** All three together. */
  readonly one: string;
  /** Defines a local, and gives its address. */
  local(value: string): string;
}

/** Ways to spell the value itself. */
const CARRIERS: Record<string, (mention: Mention) => string> = {
  direct: ({ one }) => one,
  quoted: ({ one }) => `"\${${one}}"`,
  conditional: ({ one }) => `local.on ? ${one} : null`,
  chained: ({ one }) => `!local.on ? "unused" : var.id != "" ? ${one} : var.id`,
  try: ({ one }) => `try(${one}, "unused")`,
  coalesce: ({ one }) => `coalesce(local.nothing, ${one})`,
  one: ({ one }) => `one([${one}])`,
  splat: ({ all, key, attribute, one }) =>
    key === "each.key" ? one : key ? `element(${all}.*.${attribute}, ${key})` : `one(${all}[*].${attribute})`,
  local: ({ all, key, attribute, one, local }) =>
    key
      ? `${local(`{ for k, v in ${all} : k => v.${attribute} }`)}[${key}]`
      : `${local(`{ value = ${one}, plain = 1 }`)}.value`,
  heredoc: ({ one }) => `trimsuffix(<<-END\n\${${one}}\nEND\n, "\\n")`,
};

const named = <T extends object>(choices: T) => fc.constantFrom(...(Object.keys(choices) as (keyof T)[]));
const block = (head: string, ...lines: string[]) => `${head} {\n${lines.filter(Boolean).join("\n")}\n}\n`;
const kv = (label: string, line: string, name: string, fields: string) =>
  block(
    `resource "vault_kv_secret_v2" "${label}"`,
    line,
    'mount = "$MOUNT"',
    `name = ${name}`,
    `data_json = jsonencode({\n${fields}\n})`,
  );

/** Each is given a label, a repetition, a name that is apart for each instance, the value, and whether that is a key. */
const USES: Record<string, (label: string, line: string, name: string, value: string, isKey: boolean) => string> = {
  field: (label, line, name, value) => kv(label, line, name, `plain = 1\nvalue = ${value}`),
  alone: (label, line, name, value) => kv(label, line, name, `value = ${value}`),
  template: (label, line, name, value) => kv(label, line, name, `text = base64encode(join(":", [var.id, ${value}]))`),
  generic: (label, line, name, value) =>
    block(
      `resource "vault_generic_secret" "${label}"`,
      line,
      `path = "$MOUNT/${name.slice(1)}`,
      `data_json = jsonencode({\nvalue = ${value}\n})`,
    ),
  twin: (label, line, name, value, isKey) =>
    isKey
      ? block(
          `resource "tls_self_signed_cert" "${label}"`,
          line,
          `private_key_pem = ${value}`,
          "validity_period_hours = 9",
          "allowed_uses = []",
          'dynamic "subject" {',
          "for_each = [1]",
          `content { common_name = ${name} }`,
          "}",
        )
      : block(
          `resource "postgresql_role" "${label}"`,
          line,
          `name = "$MOUNT${name.slice(1)}`,
          "login = true",
          `password = ${value}`,
        ),
  provisioner: (label, line, _, value) =>
    block(
      `resource "terraform_data" "${label}"`,
      line,
      'provisioner "local-exec" {',
      'command = "true"',
      `environment = {\nVALUE = ${value}\n}`,
      "}",
    ),
  /** This one keeps its secret in the state. */
  stuck: (label, line, _, value) => block(`resource "terraform_data" "${label}"`, line, `triggers_replace = ${value}`),
};

const use = fc.record({ kind: named(USES), carrier: named(CARRIERS), form: fc.nat(2), isInModule: fc.boolean() });
const secret = fc.record({
  type: named(SOURCES),
  repetition: named(REPETITIONS),
  depth: fc.nat(2),
  uses: fc.array(use, { maxLength: 2, size: "max" }),
  isFromModule: fc.nat(3).map((number) => number === 0),
});

export const shapes = fc.record({
  secrets: fc.array(secret, { minLength: 8, maxLength: 8 }),
  /** How the root calls the outer module, and that the inner one. */
  calls: fc.tuple(fc.constantFrom("once", "twice", "count", "for_each"), fc.constantFrom("once", "count")),
  isBeside: fc.boolean(),
});

export type Shape = typeof shapes extends fc.Arbitrary<infer T> ? T : never;

const FOLDERS = [".", "outer", "outer/inner"];
const COMMON = `${block("terraform", block("required_providers", 'postgresql = { source = "hashicorp/postgresql" }'))}
variable "id" { default = "root" }
locals {\non = true\nnothing = null\n}\n`;

/** The files, and the labels of the sources that have to stay. */
export function configurationOf({ secrets, calls, isBeside }: Shape) {
  const files: Record<string, string> = {};
  const add = (folder: string, text: string) => {
    files[`${folder}/main.tf`] = `${files[`${folder}/main.tf`] ?? COMMON}\n${text}`;
  };
  const idFor = (label: string, key: string) => `"\${var.id}-${label}${key && `-\${${key}}`}"`;
  const call = (label: string, source: string, { line, key }: { line: string; key: string }, ...lines: string[]) =>
    block(`module "${label}"`, `source = "./${source}"`, line, `id = ${idFor(label, key)}`, ...lines);

  add(".", isBeside ? 'data "vault_policy_document" "lacked" {}\n' : "");
  for (const [depth, how] of calls.entries()) {
    const [folder = "", name] = [FOLDERS[depth], depth ? "inner" : "outer"];
    const labels = how === "twice" ? ["m0", "m1"] : ["m"];
    for (const label of labels) add(folder, call(label, name, REPETITIONS[how === "twice" ? "once" : how]));
  }
  add("outer/inner", "");

  for (const [number, { type, repetition, depth, uses, isFromModule }] of secrets.entries()) {
    const [folder = "", label, repeated] = [FOLDERS[depth], `s${number}`, REPETITIONS[repetition]];
    const { settings, attributes } = SOURCES[type];
    const { line, key } = repeated;
    if (isFromModule) {
      const outputs = attributes.map((name) => block(`output "${name}"`, `value = ${type}.${label}.${name}`));
      add(`${folder}/${label}`, [block(`resource "${type}" "${label}"`, settings), ...outputs].join("\n"));
    }
    add(folder, isFromModule ? call(label, label, repeated) : block(`resource "${type}" "${label}"`, line, settings));

    for (const [index, { kind, carrier, form, isInModule }] of uses.entries()) {
      const [user, all] = [`${label}u${index}`, `${isFromModule ? "module" : type}.${label}`];
      // A key stays if its OpenSSH text is in a KV secret that cannot be its home.
      const keepsItsText =
        /^(twin|provisioner|stuck)$/.test(kind) ||
        (kind !== "template" && carrier === "direct" && !isInModule && !isFromModule);
      const usable = attributes.filter((name) => keepsItsText || name !== "private_key_openssh");
      const attribute = usable[form % usable.length] ?? "";
      function local(value: string): string {
        add(folder, block("locals", `${user} = ${value}`));
        return `local.${user}`;
      }
      const value = CARRIERS[carrier]({ all, key, attribute, one: `${all}${key && `[${key}]`}.${attribute}`, local });
      const isKey = type === "tls_private_key";
      if (isInModule)
        add(`${folder}/${user}`, `variable "value" {}\n${USES[kind](user, "", idFor(user, ""), "var.value", isKey)}`);
      add(
        folder,
        isInModule
          ? call(user, user, repeated, `value = ${value}`)
          : USES[kind](user, line, idFor(user, key), value, isKey),
      );
    }
  }
  return {
    files,
    stuck: secrets.flatMap(({ uses }, number) => (uses.some(({ kind }) => kind === "stuck") ? `s${number}` : [])),
  };
}
