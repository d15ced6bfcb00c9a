// The configuration that every history edits: each kind of value, with what depends on it.
import { requiredProviders } from "../../testing/index.ts";

const json = JSON.stringify;

/** The addresses of the four single values. A rename changes their label. */
export const addressesOf = ({ label }) => ({
  key: `vault_kv_private_key.${label}`,
  password: `vault_kv_password.${label}`,
  field: `vault_kv_secret_field.${label}`,
  secret: `vault_kv_secret_v2.${label}`,
});

/** The secret and the field of each value, by its kind or by its name in the list. */
export function placesOf({ name, isShared, listed }) {
  const own = (kind) => `${name}/${isShared ? "key" : kind}`;
  return {
    key: [own("key"), "private_key"],
    password: [own("password"), "password"],
    field: [own("field"), "token"],
    secret: [`${name}/secret`, "password"],
    ...Object.fromEntries(listed.map((item) => [item, [`list/${item}`, "private_key"]])),
  };
}

function block(kind, address, ...lines) {
  const [type, label] = address.split(".");
  const provider = type !== "terraform_data" && "provider = tlsvault";
  return `${kind} "${type}" "${label}" {\n${[provider, ...lines].filter(Boolean).join("\n")}\n}\n`;
}

const resource = (...parts) => block("resource", ...parts);

const reader = (label, of) =>
  block(
    "ephemeral",
    `vault_kv_secret_v2.${label}`,
    `mount = ${of}.mount`,
    `name = ${of}.name`,
    `mount_id = ${of}.version`,
  );

export function render(config) {
  const { mounts, name, rotation, isIndirect, wipes, createsFirst, oldSecret, listed, edits } = config;
  const [at, places] = [addressesOf(config), placesOf(config)];
  // Whatever comes through this resource is unknown in the plan of any edit.
  const settings = resource("terraform_data.settings", `input = ${json({ name, rotation, edits })}`);
  const [prefix, turn] = isIndirect
    ? ["${terraform_data.settings.output.name}", "terraform_data.settings.output.rotation"]
    : [name, rotation];
  const mount = `mount = vault_mount.m${mounts.length - 1}.path`;
  const lifecycle = `lifecycle { create_before_destroy = ${createsFirst} }`;
  const held = (kind, ...lines) =>
    resource(
      at[kind],
      mount,
      `name = "${prefix}${places[kind][0].slice(name.length)}"`,
      `delete_all_versions = ${wipes}`,
      ...lines,
    );
  const rotating = `rotation = ${turn} > 0 ? ${turn} : null`;

  return [
    requiredProviders("tlsvault"),
    'variable "command" { default = "true" }\n',
    settings,
    ...mounts.map((path, index) => resource(`vault_mount.m${index}`, `path = "${path}"`, 'type = "kv-v2"')),

    // The key has create_before_destroy only from its certificate.
    held("key", 'algorithm = "ED25519"', rotating),
    reader("key", at.key),
    resource(
      "tls_self_signed_cert.it",
      "private_key_pem_wo = ephemeral.vault_kv_secret_v2.key.data.private_key",
      `private_key_pem_wo_version = ${at.key}.key_version`,
      "validity_period_hours = 24",
      "allowed_uses = []",
      'subject { common_name = "it" }',
      lifecycle,
    ),

    held("password", "length = 20", rotating, lifecycle),
    reader("password", at.password),
    resource(
      "vault_kv_secret_field.copy",
      'mount = "secret"',
      `name = "${config.id}"`,
      'field = "copy"',
      "value_wo = ephemeral.vault_kv_secret_v2.password.data.password",
      `value_wo_version = ${at.password}.password_version`,
    ),

    held("field", 'field = "token"', `value_wo = "token-\${${turn}}"`, `value_wo_version = ${turn}`, lifecycle),

    block("ephemeral", "random_password.it", "length = 20"),
    held(
      "secret",
      "data_json_wo = jsonencode({ password = ephemeral.random_password.it.result })",
      `data_json_wo_version = ${turn}`,
      lifecycle,
    ),

    resource(
      "vault_kv_private_key.list",
      `count = ${listed.length}`,
      mount,
      `name = "list/\${${json(listed)}[count.index]}"`,
      'algorithm = "ED25519"',
      `delete_all_versions = ${wipes}`,
      lifecycle,
    ),

    oldSecret && renderOldSecret(oldSecret),
    resource(
      "terraform_data.deploy",
      `triggers_replace = [${edits}, tls_self_signed_cert.it.id, vault_kv_secret_field.copy.version, ${at.secret}.version, vault_kv_private_key.list[*].key_version]`,
      `depends_on = [${at.field}]`,
      'provisioner "local-exec" { command = var.command }',
    ),
  ]
    .filter(Boolean)
    .join("");
}

/** The whole secret that held the key before there was a resource for it. */
const renderOldSecret = ({ name, pem }) =>
  resource(
    "vault_kv_secret_v2.old",
    "mount = vault_mount.m0.path",
    `name = "${name}"`,
    `data_json_wo = ${json(json({ private_key: pem }))}`,
    "delete_all_versions = true",
  );
