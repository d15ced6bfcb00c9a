import { tlsCertificate } from "../data-sources/tls-certificate.ts";
import { dataTlsPublicKey } from "../data-sources/tls-public-key.ts";
import { tlsPkcs12 } from "../ephemerals/tls-pkcs12.ts";
import { ephemeralTlsPrivateKey } from "../ephemerals/tls-private-key.ts";
import { ephemeralTlsPublicKey } from "../ephemerals/tls-public-key.ts";
import { decodeCertificates } from "../functions/decode-certificates.ts";
import { keyMatches } from "../functions/key-matches.ts";
import { publicKey } from "../functions/public-key.ts";
import { tlsCertRequest } from "../resources/tls-cert-request.ts";
import { tlsLocallySignedCert } from "../resources/tls-locally-signed-cert.ts";
import { tlsPrivateKey } from "../resources/tls-private-key.ts";
import { tlsPublicKey } from "../resources/tls-public-key.ts";
import { tlsSelfSignedCert } from "../resources/tls-self-signed-cert.ts";

export const tls = {
  resources: [tlsPrivateKey, tlsPublicKey, tlsCertRequest, tlsSelfSignedCert, tlsLocallySignedCert],
  dataSources: [tlsCertificate, dataTlsPublicKey],
  ephemerals: [ephemeralTlsPrivateKey, ephemeralTlsPublicKey, tlsPkcs12],
  functions: [publicKey, decodeCertificates, keyMatches],
};
