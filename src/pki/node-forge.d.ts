// node-forge's own types cover only its index, which would bring in the whole library.

declare module "node-forge/lib/asn1.js" {
  export interface Asn1 {
    readonly tagClass: number;
    readonly type: number;
    readonly constructed: boolean;
    /** Whether `value` holds children. */
    readonly composed: boolean;
    /** The children, or the content with one character for each byte. A BMPString is already decoded. */
    readonly value: string | readonly Asn1[];
  }
  const asn1: {
    fromDer(bytes: string, options: { strict: boolean; parseAllBytes: boolean; decodeBitStrings: boolean }): Asn1;
    toDer(element: Asn1): { getBytes(): string };
  };
  export default asn1;
}

declare module "node-forge/lib/sha1.js" {
  const sha1: { create(): object };
  export default sha1;
}

declare module "node-forge/lib/sha256.js" {
  const sha256: { create(): object };
  export default sha256;
}

declare module "node-forge/lib/util.js" {
  export interface ByteBuffer {
    getBytes(): string;
  }
  const util: { createBuffer(bytes: string): ByteBuffer };
  export default util;
}

declare module "node-forge/lib/pbe.js" {
  import type { ByteBuffer } from "node-forge/lib/util.js";

  const pbe: {
    generatePkcs12Key(
      password: string,
      salt: ByteBuffer,
      purpose: number,
      iterations: number,
      bytes: number,
      digest: object,
    ): ByteBuffer;
  };
  export default pbe;
}
