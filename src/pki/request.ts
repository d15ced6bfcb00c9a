/** Certificate signing requests (PKCS #10). */
import type { KeyObject } from "node:crypto";
import { formatAltNames, knownAltNames } from "./alt-names.ts";
import * as der from "./der.ts";
import * as extensions from "./extensions.ts";
import type { Holder } from "./issue-certificate.ts";
import { keyOfInfo } from "./key-parts.ts";
import { formatName } from "./name.ts";
import { invalid, parsing, readPem } from "./pem.ts";
import { openEnvelope, type Signer, signEnvelope } from "./signature.ts";

const KIND = "certificate request";
const EXTENSION_REQUEST = "1.2.840.113549.1.9.14";

export interface Request extends Holder {
  readonly bytes: Buffer;
  readonly publicKey: KeyObject;
}

export function createRequest(holder: Holder, uses: readonly string[], signer: Signer): Promise<Buffer> {
  const wanted = der.sequence([
    extensions.keyUsage(uses),
    extensions.extendedKeyUsage(uses),
    extensions.altNames(holder.altNames),
  ]);
  const attributes = wanted.value.length > 0 ? [der.sequence([der.oid(EXTENSION_REQUEST), der.set([wanted])])] : [];
  return signEnvelope(
    der.sequence([der.integer(0), holder.subject, holder.spki, der.explicit(0, ...attributes)]),
    signer,
  );
}

function requestedExtensions(attributes: der.Element | undefined): readonly der.Element[] {
  const all = attributes ? der.readItems(attributes, der.TAG.explicit).map((item) => der.readItems(item)) : [];
  const found = all.find(([id]) => der.readOid(id) === EXTENSION_REQUEST);
  return found ? der.readItems(der.readItems(found[1], der.TAG.set)[0]) : [];
}

/** Refuses a request that its own key did not sign. */
export function parseRequest(bytes: Buffer): Request {
  return parsing(KIND, () => {
    const { fields, algorithm, isSignedBy } = openEnvelope(bytes);
    const [subject, spki] = [der.expect(fields[1], der.TAG.sequence), der.expect(fields[2], der.TAG.sequence)];
    const publicKey = keyOfInfo(spki);
    if (!algorithm) throw invalid(KIND, "The request's signature algorithm is unknown. Make it again with SHA-256.");
    if (!isSignedBy(publicKey)) {
      throw invalid(KIND, "The request's signature is wrong, so it was changed after it was made. Ask for a new one.");
    }
    const altNames = knownAltNames(extensions.findAltNames(requestedExtensions(fields[3])));
    // Both are copied into a certificate as they are, so they must be readable.
    formatName(subject);
    formatAltNames(altNames);
    return { bytes, subject, spki, altNames, publicKey };
  });
}

export const readRequest = (text: string) => parseRequest(readPem(text, KIND).der);
