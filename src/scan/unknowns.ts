// Which of a plan's unknown attributes the apply will leave empty. A provider may call any attribute unknown that it
// could compute, as aws_ssm_parameter does with `value` when `value_wo` is set.
import { type JsonObject, member } from "../common/json.ts";
import { writeOnlyName } from "./schemas.ts";

interface Unknown {
  readonly type: string;
  readonly name: string;
  /** The resource's planned attributes. */
  readonly after: JsonObject;
  /** Whether the configuration has an expression for it. */
  readonly isGiven: boolean;
}

/** What `hashicorp/vault` fills in only if the configuration asks for it. */
const ON_REQUEST = new Map<string, (unknown: Unknown) => boolean>([
  ["vault_generic_endpoint.write_data", ({ after }) => Boolean(after.write_fields)],
  ["vault_generic_endpoint.write_data_json", ({ after }) => Boolean(after.write_fields)],
  ["vault_identity_oidc_client.client_secret", ({ after }) => after.client_type !== "public"],
  ["vault_ldap_auth_backend.client_tls_key", ({ isGiven }) => isGiven],
  ["vault_ssh_secret_backend_ca.private_key", ({ isGiven }) => isGiven],
  [
    "vault_pki_secret_backend_intermediate_cert_request.private_key",
    ({ after }) => !["internal", "existing", "kms"].includes(String(after.type)),
  ],
]);

export function staysEmpty(unknown: Unknown): boolean {
  const { type, name, after, isGiven } = unknown;
  const twin = writeOnlyName(name);
  if (!Object.hasOwn(after, twin)) return ON_REQUEST.get(`${type}.${name}`)?.(unknown) === false;
  // A module may have expressions for both arguments. The twin's version then shows which of them is null.
  return !isGiven || (member(after, `${twin}_version`) ?? null) !== null;
}
