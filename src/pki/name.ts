/** Distinguished names, written and printed as Go's crypto/x509 does. */
import * as der from "./der.ts";

/** In the order in which they are written. A name is printed in the reverse. */
const ATTRIBUTES = {
  C: "2.5.4.6",
  ST: "2.5.4.8",
  L: "2.5.4.7",
  STREET: "2.5.4.9",
  POSTALCODE: "2.5.4.17",
  O: "2.5.4.10",
  OU: "2.5.4.11",
  CN: "2.5.4.3",
  SERIALNUMBER: "2.5.4.5",
} as const;
const EMAIL_ADDRESS = "1.2.840.113549.1.9.1";

type Text = string | null | undefined;

export interface Name {
  readonly country?: Text;
  readonly province?: Text;
  readonly locality?: Text;
  readonly streetAddress?: readonly Text[];
  readonly postalCode?: Text;
  readonly organization?: Text;
  readonly organizationalUnits?: readonly Text[];
  readonly commonName?: Text;
  readonly serialNumber?: Text;
  readonly emailAddress?: Text;
}

const directoryString = (value: string) =>
  der.text(/^[A-Za-z0-9 '()+,\-./:=?]*$/.test(value) ? der.TAG.printableString : der.TAG.utf8String, value);

/**
 * An empty value is written too, except for the common name and the serial number. That is what hashicorp/tls does,
 * and a renewed authority must keep its name byte for byte.
 */
export function encodeName(name: Name): der.Element {
  const rdn = (oid: string, values: readonly Text[], encode = directoryString) => {
    const pairs = values.flatMap((value) =>
      typeof value === "string" ? [der.sequence([der.oid(oid), encode(value)])] : [],
    );
    return pairs.length > 0 && der.set(pairs);
  };
  return der.sequence([
    rdn(ATTRIBUTES.C, [name.country]),
    rdn(ATTRIBUTES.ST, [name.province]),
    rdn(ATTRIBUTES.L, [name.locality]),
    rdn(ATTRIBUTES.STREET, name.streetAddress ?? []),
    rdn(ATTRIBUTES.POSTALCODE, [name.postalCode]),
    rdn(ATTRIBUTES.O, [name.organization]),
    ...(name.organizationalUnits ?? []).map((unit) => rdn(ATTRIBUTES.OU, [unit])),
    rdn(ATTRIBUTES.CN, [name.commonName || null]),
    rdn(ATTRIBUTES.SERIALNUMBER, [name.serialNumber || null]),
    rdn(EMAIL_ADDRESS, [name.emailAddress], (value) => der.text(der.TAG.ia5String, value)),
  ]);
}

export const isEmptyName = (name: der.Element) => der.readItems(name).length === 0;

function readString(value: der.Element): string | undefined {
  switch (der.tagOf(value)) {
    case der.TAG.utf8String:
      return der.readBytes(value, der.TAG.utf8String).toString();
    case der.TAG.printableString:
    case der.TAG.ia5String:
    case der.TAG.numericString:
    case der.TAG.teletexString:
    case der.TAG.bmpString:
      return String(value.value);
    default:
      return undefined;
  }
}

const escaped = (value: string) => value.replace(/[,+"\\<>;]|^[ #]| $/g, "\\$&");

/** Text in the manner of RFC 2253: the usual attributes in a fixed order, then any others in hexadecimal. */
export function formatName(name: der.Element): string {
  const pairs = der
    .readItems(name)
    .flatMap((rdn) => der.readItems(rdn, der.TAG.set))
    .map((pair) => {
      const [id, value] = der.readItems(pair);
      if (!value) throw new RangeError("attribute without a value");
      return { oid: der.readOid(id), value, text: readString(value) };
    });
  const usual = Object.entries(ATTRIBUTES).map(([key, oid]) => {
    const values = pairs.flatMap((pair) => (pair.oid === oid && pair.text !== undefined ? [pair.text] : []));
    const shown = key === "CN" || key === "SERIALNUMBER" ? values.slice(-1).filter(Boolean) : values;
    return shown.map((value) => `${key}=${escaped(value)}`).join("+");
  });
  const usualOids: string[] = Object.values(ATTRIBUTES);
  const others = pairs
    .filter(({ oid, text }) => text === undefined || !usualOids.includes(oid))
    .map(({ oid, value, text }) => {
      return `${oid}=#${der.encode(text === undefined ? value : directoryString(text)).toString("hex")}`;
    });
  return [...others, ...usual].filter(Boolean).reverse().join(",");
}
