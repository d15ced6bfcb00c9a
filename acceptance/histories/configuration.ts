// The configuration that a history edits, and the values that it says Vault should hold.
import { requiredProviders } from "../../testing/index.ts";

import { CURVES, FEWEST_BYTES } from "./forms.ts";

const json = JSON.stringify;

const password = {
  type: "vault_kv_password",
  field: "password",
  counter: "password_version",
  lines: ({ size }) => [`length = ${20 + size}`],
};
const withDataJson = (type, field) => ({
  type,
  field,
  isWhole: true,
  isLiteral: true,
  lines: (_, turn) => [`data_json = jsonencode({ ${field} = "${field}-\${${turn}}" })`],
});

/**
 * The resources that a history can have, each at most once. One with a `counter` generates its value. One that
 * `isLiteral` holds its field's name and its turn, such as "token-2".
 */
export const KINDS = {
  key: {
    type: "vault_kv_private_key",
    field: "private_key",
    counter: "key_version",
    form: { argument: "format", choices: [undefined, "pkcs8", "openssh"] },
    lines: ({ size }) =>
      size ? ['algorithm = "ECDSA"', `ecdsa_curve = "${CURVES[size]}"`] : ['algorithm = "ED25519"'],
  },
  password,
  list: password,
  bytes: {
    type: "vault_kv_random_bytes",
    field: "bytes",
    counter: "bytes_version",
    form: { argument: "encoding", choices: [undefined, "base64url", "hex"] },
    lines: ({ size }) => ['field = "bytes"', `length = ${FEWEST_BYTES + size}`],
  },
  field: {
    type: "vault_kv_secret_field",
    field: "token",
    isLiteral: true,
    lines: (_, turn) => ['field = "token"', `value_wo = "token-\${${turn}}"`, `value_wo_version = ${turn}`],
  },
  // Its value is new in every run, so a write that nobody asked for shows.
  whole: {
    type: "vault_kv_secret_v2",
    field: "session",
    isWhole: true,
    lines: (_, turn) => [
      "data_json_wo = jsonencode({ session = ephemeral.random_password.session.result })",
      `data_json_wo_version = ${turn}`,
    ],
  },
  plain: withDataJson("vault_kv_secret_v2", "host"),
  heir: withDataJson("vault_kv_secret_v2", "port"),
  generic: withDataJson("vault_generic_secret", "user"),
  v1: withDataJson("vault_kv_secret", "region"),
};

export const isGenerated = (kind) => Boolean(KINDS[kind].counter);

/** Adds a resource. With `isShared`, all fields are in one secret, along with the first whole secret to come. */
export function addHolder(config, kind, more = {}) {
  const isTaken = Object.entries(config.holders).some(([other, { name }]) => KINDS[other].isWhole && name === "shared");
  const shares = config.isShared && kind !== "v1" && !(KINDS[kind].isWhole && isTaken);
  config.holders[kind] ??= {
    label: kind,
    name: shares ? "shared" : kind,
    turn: 0,
    size: 0,
    keeper: 0,
    form: config.form,
    ...more,
  };
}

const mountOf = ({ mounts, holders }, kind) => holders[kind].mount ?? (kind === "v1" ? "v1" : mounts.at(-1).label);

/** Each value has an `id` that stays through every edit, and a `recipe` whose change asks for a new one. */
export function valuesOf(config) {
  const values = Object.entries(config.holders).flatMap(([kind, { label, name, turn, size, keeper, form }]) => {
    const { type, field, counter, isWhole, isLiteral } = KINDS[kind];
    const value = {
      ...{ id: kind, kind, type, counter, isWhole, address: `${type}.${label}`, recipe: `${turn}/${size}/${keeper}` },
      ...{ size, form: KINDS[kind].form?.choices[form % 3], template: counter && config.template },
      ...{ mount: mountOf(config, kind), name, field, literal: isLiteral ? `${field}-${turn}` : undefined },
    };
    if (kind !== "list") return [value];
    return config.listed.map((item, index) => ({
      ...{ ...value, id: `list item ${item}`, address: `${value.address}[${index}]` },
      ...(config.isShared ? { field: item } : { name: `${name}-${item}` }),
    }));
  });
  const { oldSecret, holders } = config;
  if (!oldSecret || holders.key) return values;
  const place = { mount: config.mounts.at(-1).label, name: "old", field: "private_key" };
  const address = "vault_kv_secret_v2.old";
  return [...values, { id: "key", address, isWhole: true, recipe: "0/0/0", size: 0, literal: oldSecret, ...place }];
}

// Every type is served from one address, since each further address costs three or four more processes a run.
function block(mode, address, ...lines) {
  const [type, label] = address.split(".");
  const provider = !/^(vault|terraform)_/.test(type) && "provider = vault";
  return `${mode} "${type}" "${label}" {\n${[provider, ...lines].filter(Boolean).join("\n")}\n}\n`;
}

export const resource = (...parts) => block("resource", ...parts);
export const configurationOf = (...blocks) => [requiredProviders("vault"), ...blocks.flat()].filter(Boolean).join("");

const addressOf = ({ holders }, kind) => `${KINDS[kind].type}.${holders[kind].label}`;
const lifecycleOf = ({ createsFirst }) => `lifecycle { create_before_destroy = ${createsFirst} }`;

function renderPlace(config, kind, name) {
  const mount = `vault_mount.${mountOf(config, kind)}.path`;
  if (kind === "generic" || kind === "v1") return [`path = "\${${mount}}/\${${name}}"`];
  if (kind !== "list") return [`mount = ${mount}`, `name = ${name}`];
  const item = `${json(config.listed)}[count.index]`;
  const place = config.isShared ? [`name = ${name}`, `field = ${item}`] : [`name = "\${${name}}-\${${item}}"`];
  return [`count = ${config.listed.length}`, `mount = ${mount}`, ...place];
}

/** The arguments that only a generated value has. */
function renderLife({ holders, listed, isShared, isProtected, template }, kind, given) {
  const { argument, choices } = KINDS[kind].form ?? {};
  const form = choices?.[holders[kind].form % 3];
  const field = kind === "list" && isShared ? `\${${json(listed)}[count.index]}` : KINDS[kind].field;
  const previous = kind === "password" ? `, "${field}.previous" = "was:{{previous}}"` : "";
  return [
    `rotation = ${given("turn")} > 0 ? ${given("turn")} : null`,
    `keepers = ${given("keeper")} > 0 ? { image = ${given("keeper")} } : null`,
    form && `${argument} = "${form}"`,
    template && `derived_fields = { "${field}.copy" = "${template}:{{value}}"${previous} }`,
    isProtected && "protected = true",
  ];
}

function renderHolder(config, kind) {
  const holder = config.holders[kind];
  const given = (key) => (config.isIndirect ? `terraform_data.settings.output.${kind}.${key}` : json(holder[key]));
  const after = [
    "terraform_data.gate",
    ...(kind === "plain" && config.holders.heir ? [addressOf(config, "heir")] : []),
  ];
  return resource(
    addressOf(config, kind),
    ...renderPlace(config, kind, given("name")),
    ...KINDS[kind].lines(holder, given("turn")),
    ...(isGenerated(kind) ? renderLife(config, kind, given) : []),
    kind !== "v1" && `delete_all_versions = ${config.wipes}`,
    `depends_on = [${after}]`,
    // A key that has a certificate gets create_before_destroy only from that.
    !(kind === "key" && config.hasUsers) && lifecycleOf(config),
  );
}

/** A field in another mount, which must follow a value. */
const copyOf = (config, kind, value, counter) =>
  resource(
    `vault_kv_secret_field.${kind}_user`,
    'mount = "secret"',
    `name = "${config.id}"`,
    `field = "${kind}"`,
    `value_wo = ${value}`,
    `value_wo_version = ${counter}`,
  );

const twinOf = (kind, of) => block("ephemeral", `${KINDS[kind].type}.twin`, `from = ${of}`);

/** What uses a value. */
const USERS = {
  key: (config, key) => [
    twinOf("key", key),
    resource(
      "tls_self_signed_cert.user",
      "private_key_pem_wo = ephemeral.vault_kv_private_key.twin.private_key_pem",
      `private_key_pem_wo_version = ${key}.key_version`,
      "validity_period_hours = 24",
      "allowed_uses = []",
      'subject { common_name = "it" }',
      lifecycleOf(config),
    ),
  ],
  password(config, of) {
    const place = [`mount = ${of}.mount`, `name = ${of}.name`, `mount_id = ${of}.version`];
    const [reader, value] = config.readsByMountId
      ? [block("ephemeral", "vault_kv_secret_v2.reader", ...place), "vault_kv_secret_v2.reader.data.password"]
      : [twinOf("password", of), "vault_kv_password.twin.result"];
    return [reader, copyOf(config, "password", `ephemeral.${value}`, `${of}.password_version`)];
  },
  bytes: (config, bytes) => [
    twinOf("bytes", bytes),
    copyOf(config, "bytes", "ephemeral.vault_kv_random_bytes.twin.hex", `${bytes}.bytes_version`),
  ],
};

/** The whole secret that held the key before there was a resource for it. */
const renderOldSecret = ({ mounts, oldSecret, wipes }) =>
  resource(
    "vault_kv_secret_v2.old",
    `mount = vault_mount.${mounts.at(-1).label}.path`,
    'name = "old"',
    `data_json_wo = ${json(json({ private_key: oldSecret }))}`,
    `delete_all_versions = ${wipes}`,
    "depends_on = [terraform_data.gate]",
  );

/** Another step of the same run, which is made again whenever its number changes. */
const otherStep = ({ failing, steps }, label, ...lines) =>
  resource(
    `terraform_data.${label}`,
    `triggers_replace = ${steps[label]}`,
    failing === label && 'provisioner "local-exec" { command = "false" }',
    ...lines,
  );

export function render(config) {
  const { id, mounts, holders, steps, moves, imports } = config;
  const kinds = Object.keys(holders);
  const mount = (label, path, type) => resource(`vault_mount.${label}`, `path = "${path}"`, `type = "${type}"`);
  return configurationOf(
    // Whatever comes through this resource is unknown in the plan of any edit.
    resource("terraform_data.settings", `input = ${json({ ...holders, edits: steps.settings })}`),
    mounts.map(({ label, path }) => mount(label, path, "kv-v2")),
    holders.v1 && mount("v1", `${id}-v1-0`, "kv"),
    holders.whole && block("ephemeral", "random_password.session", "length = 20"),
    // Terraform runs the gate after the destroys and before the creates, and the deployment before deposed objects go.
    // It keeps create_before_destroy once anything after it has had that, or Terraform finds a cycle.
    otherStep(config, "gate", lifecycleOf({ createsFirst: config.createsFirst || Boolean(config.hasCreatedFirst) })),
    kinds.map((kind) => renderHolder(config, kind)),
    config.oldSecret && renderOldSecret(config),
    config.hasUsers && kinds.flatMap((kind) => USERS[kind]?.(config, addressOf(config, kind))),
    otherStep(config, "deployment", `depends_on = [${kinds.map((kind) => addressOf(config, kind))}]`),
    moves.map(({ from, to }) => `moved {\nfrom = ${from}\nto = ${to}\n}\n`),
    imports.map(({ to, id }) => `import {\nto = ${to}\nid = "${id}"\n}\n`),
  );
}
