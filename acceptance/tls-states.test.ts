/** States in the shapes that releases of hashicorp/tls wrote, around keys and certificates that are made here. */
import assert from "node:assert/strict";
import { test } from "node:test";
import { trimmedSha1 } from "../src/pki/trimmed-sha1.ts";
import { Terraform } from "../testing/index.ts";

const CONFIGURATION = `
  resource "tls_private_key" "root" { algorithm = "RSA" }
  resource "tls_self_signed_cert" "root" {
    private_key_pem       = tls_private_key.root.private_key_pem
    is_ca_certificate     = true
    allowed_uses          = ["cert_signing", "crl_signing"]
    validity_period_hours = 1000
    subject {
      common_name = "Root"
      locality    = ""
    }
  }
  resource "tls_private_key" "web" { algorithm = "ECDSA" }
  resource "tls_cert_request" "web" {
    private_key_pem = tls_private_key.web.private_key_pem
    ip_addresses    = ["192.0.2.1"]
    subject { organization = "Web" }
  }
  resource "tls_locally_signed_cert" "web" {
    cert_request_pem      = tls_cert_request.web.cert_request_pem
    ca_cert_pem           = tls_self_signed_cert.root.cert_pem
    ca_private_key_pem    = tls_private_key.root.private_key_pem
    allowed_uses          = ["server_auth"]
    validity_period_hours = 100
    early_renewal_hours   = 10
  }`;

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));

/** Leaves out every attribute, at any depth, whose name matches. */
const without = (pattern, attributes) =>
  JSON.parse(JSON.stringify(attributes, (name, value) => (pattern.test(name) ? undefined : value)));

const as421 = (attributes, type) =>
  mapValues(without(/_wo|^(signature_algorithm|email_addresses|organizational_units)$/, attributes), (value, name) => {
    if (name === "allowed_uses" && type === "tls_cert_request") return undefined;
    return /^validity_.*_time$/.test(name) ? value.replace("Z", ".123456789+01:00") : value;
  });

const as420 = (attributes, type) =>
  mapValues(as421(attributes, type), (value, name) => (name === "max_path_length" ? -1 : value));

const as34 = (attributes, type) =>
  mapValues(without(/^(max_path_length|email_address|.*_pkcs8)$/, as421(attributes, type)), (value, name) => {
    const isPemArgument =
      /^(ca_.*_pem|private_key_pem)$/.test(name) || (name === "cert_request_pem" && "cert_pem" in attributes);
    if (isPemArgument && type !== "tls_private_key") return trimmedSha1(value);
    if (name === "subject")
      return [mapValues(value[0], (part, field) => part ?? (field === "street_address" ? [] : ""))];
    return value === false && name !== "ready_for_renewal" ? null : value;
  });

const as31 = (attributes, type) =>
  without(/^(private_key_openssh|.*_sha256|set_authority_key_id)$/, as34(attributes, type));

const RELEASES = { "3.1": as31, "3.4": as34, "4.2.0": as420, "4.2.1": as421 };
const UPDATED = ["tls_cert_request.web", "tls_locally_signed_cert.web", "tls_self_signed_cert.root"];

const origin = new Terraform().write(CONFIGURATION);
await origin.apply();

const made = (tf) =>
  mapValues(tf.instances, ({ attributes }) =>
    ["id", "cert_pem", "cert_request_pem", "private_key_pem", "private_key_pem_pkcs8"].map((name) => attributes[name]),
  );

for (const [release, reshape] of Object.entries(RELEASES)) {
  test(`a state of ${release} keeps every key and certificate`, async () => {
    const old = release.startsWith("3");
    const { state } = origin;
    for (const {
      type,
      instances: [instance],
    } of state.resources) {
      instance.attributes = reshape(instance.attributes, type);
      if (old) instance.schema_version = 0;
      instance.sensitive_attributes = instance.sensitive_attributes.filter(
        ([{ value }]) => value in instance.attributes,
      );
    }
    const tf = new Terraform().write(CONFIGURATION).write(JSON.stringify(state), "terraform.tfstate");
    const { actions } = await tf.converge();
    assert.deepEqual(actions, old ? Object.fromEntries(UPDATED.map((address) => [address, "update"])) : {});
    assert.deepEqual(made(tf), made(origin));
  });
}
