// A TLS 1.2 server that does not offer secure renegotiation (RFC 5746). OpenSSL's cannot be made to leave that out.
import { createCipheriv, createECDH, createHmac, hash, randomBytes, sign, X509Certificate } from "node:crypto";
import net from "node:net";
import { listen } from "./loopback.ts";

const RECORD = { changeCipher: 20, handshake: 22, data: 23 };
const MESSAGE = { serverHello: 2, certificate: 11, keyExchange: 12, helloDone: 14, finished: 20 };
const TLS_1_2 = [3, 3];
const ECDHE_ECDSA_AES128_GCM_SHA256 = [0xc0, 0x2b];
const NAMED_CURVE_P256 = [3, 0, 23];
const ECDSA_SHA256 = [4, 3];

const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

function number(value, width) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64BE(BigInt(value));
  return bytes.subarray(8 - width);
}

const vector = (width, bytes) => join(number(bytes.length, width), bytes);
const message = (type, ...parts) => join([type], vector(3, join(...parts)));
const record = (type, bytes) => join([type], TLS_1_2, vector(2, bytes));

/** The pseudorandom function of RFC 5246, section 5, for up to 64 bytes. */
function prf(secret, ...seed) {
  const mac = (...parts) =>
    createHmac("sha256", secret)
      .update(join(...parts))
      .digest();
  const first = mac(...seed);
  return join(mac(first, ...seed), mac(mac(first), ...seed));
}

async function* recordsFrom(socket) {
  let pending = Buffer.alloc(0);
  for await (const chunk of socket) {
    pending = join(pending, chunk);
    while (pending.length >= 5 && pending.length >= 5 + pending.readUInt16BE(3)) {
      const end = 5 + pending.readUInt16BE(3);
      yield pending.subarray(5, end);
      pending = pending.subarray(end);
    }
  }
}

async function serve(socket, { key, certPem }, body) {
  const records = recordsFrom(socket);
  const next = async () => (await records.next()).value;
  const clientHello = await next();
  const [clientRandom, serverRandom, ecdh] = [clientHello.subarray(6, 38), randomBytes(32), createECDH("prime256v1")];
  const share = join(NAMED_CURVE_P256, vector(1, ecdh.generateKeys()));
  const signature = sign("sha256", join(clientRandom, serverRandom, share), key);
  const offer = join(
    // No session id, no compression, and no extension.
    message(MESSAGE.serverHello, TLS_1_2, serverRandom, [0], ECDHE_ECDSA_AES128_GCM_SHA256, [0]),
    message(MESSAGE.certificate, vector(3, vector(3, new X509Certificate(certPem).raw))),
    message(MESSAGE.keyExchange, share, ECDSA_SHA256, vector(2, signature)),
    message(MESSAGE.helloDone),
  );
  socket.write(record(RECORD.handshake, offer));

  const clientShare = await next();
  const master = prf(ecdh.computeSecret(clientShare.subarray(5)), "master secret", clientRandom, serverRandom).subarray(
    0,
    48,
  );
  const keys = prf(master, "key expansion", serverRandom, clientRandom);
  const finished = (side, ...earlier) =>
    message(
      MESSAGE.finished,
      prf(master, `${side} finished`, hash("sha256", join(...earlier), "buffer")).subarray(0, 12),
    );
  const sealed = (count, type, plain) => {
    const cipher = createCipheriv("aes-128-gcm", keys.subarray(16, 32), join(keys.subarray(36, 40), number(count, 8)));
    cipher.setAAD(join(number(count, 8), [type], TLS_1_2, number(plain.length, 2)));
    return record(type, join(number(count, 8), cipher.update(plain), cipher.final(), cipher.getAuthTag()));
  };

  // The client's change of cipher, its Finished and its request go unread: all that matters of them is known.
  await next();
  await next();
  const transcript = join(clientHello, offer, clientShare);
  const ourFinished = finished("server", transcript, finished("client", transcript));
  socket.write(join(record(RECORD.changeCipher, [1]), sealed(0, RECORD.handshake, ourFinished)));
  await next();
  const reply = `HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
  socket.end(sealed(1, RECORD.data, Buffer.from(reply)));
}

/** Presents a P-256 identity, and answers one HTTP request on each connection with `body`. Returns its port. */
export function startOldAppliance(test, identity, body) {
  return listen(
    test,
    net.createServer((socket) => serve(socket, identity, body).catch(() => socket.destroy())),
  );
}
