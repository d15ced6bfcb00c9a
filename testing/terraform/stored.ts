// Searches everything that Terraform keeps in a working directory for a secret.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync } from "fflate";

type Blob = [place: string, bytes: Buffer];

function stateBlobs(place: string, bytes: Buffer): Blob[] {
  const privates = [...bytes.toString().matchAll(/"private":\s*"([^"]*)"/g)];
  return [
    [place, bytes],
    ...privates.map(([, base64 = ""]): Blob => [`${place} (private)`, Buffer.from(base64, "base64")]),
  ];
}

function planBlobs(place: string, zip: Buffer): Blob[] {
  // tfconfig/ is a copy of the configuration, where a test may have written the secret itself.
  const entries = Object.entries(unzipSync(zip, { filter: ({ name }) => !name.startsWith("tfconfig/") }));
  return entries.flatMap(([name, bytes]) => stateBlobs(`${place}/${name}`, Buffer.from(bytes)));
}

function blobs(folder: string): Blob[] {
  const files = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isFile());
  return files.flatMap(({ name }) => {
    const bytes = readFileSync(join(folder, name));
    if (name.includes(".tfstate")) return stateBlobs(name, bytes);
    return bytes.subarray(0, 4).toString() === "PK\x03\x04" ? planBlobs(name, bytes) : [];
  });
}

/** What gives a secret away. Line breaks are escaped once for each layer of JSON, so PEM is sought by the line. */
function telltales(secret: string): string[] {
  if (secret.includes("-----BEGIN")) {
    // The middle line is past the header that all keys of a kind share, and before the public half that ends some.
    const lines = secret.split(/\r?\n/).filter((line) => /^[A-Za-z0-9+/=]{16,}$/.test(line));
    return [lines[Math.floor((lines.length - 1) / 2)] ?? secret];
  }
  const json = JSON.stringify(secret).slice(1, -1);
  const asGoWrites = json.replace(/[<>&]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
  return [secret, json, asGoWrites, JSON.stringify(asGoWrites).slice(1, -1)];
}

/** The states, backups and saved plans in a folder that hold the secret, such as `saved.tfplan/tfstate`. */
export function placesStoring(folder: string, secret: string): string[] {
  const sought = telltales(secret);
  const holding = blobs(folder).filter(([, bytes]) => sought.some((text) => bytes.includes(text)));
  return [...new Set(holding.map(([place]) => place))];
}
