import { provider } from "../../src/provider.ts";
import { Driver } from "../driver/driver.ts";
import { newIdentity } from "./certificates.ts";

export const [ours, theirs, applicant] = await Promise.all(
  ["ours", "theirs", "applicant"].map((cn) => newIdentity(cn)),
);

const terms = { validity_period_hours: 24, allowed_uses: [] };

/** One of the three resources that sign, with a configuration that works. `signedBy` gives the arguments for a signer. */
function issuing(type, keyName, output, base, besideKey = () => ({})) {
  const signedBy = (identity, key = identity.keyPem) => ({ [keyName]: key, ...besideKey(identity) });
  const config = (args) => ({ ...base, ...signedBy(ours), ...args });
  const fresh = () => new Driver(provider).resource(type);
  return {
    type,
    keyName,
    output,
    signedBy,
    config,
    fresh,
    writeOnly: (key, version) => ({ [keyName]: null, [`${keyName}_wo`]: key, [`${keyName}_wo_version`]: version }),
    async made(args) {
      const resource = fresh();
      await resource.converge(config(args));
      return resource;
    },
  };
}

const subject = [{ common_name: "a" }];
export const request = issuing("tls_cert_request", "private_key_pem", "cert_request_pem", { subject });
export const selfSigned = issuing("tls_self_signed_cert", "private_key_pem", "cert_pem", { subject, ...terms });
export const locallySigned = issuing(
  "tls_locally_signed_cert",
  "ca_private_key_pem",
  "cert_pem",
  { cert_request_pem: applicant.requestPem, ...terms },
  ({ certPem }) => ({ ca_cert_pem: certPem }),
);
