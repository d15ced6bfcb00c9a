/**
 * Whether a certificate is for a host, by the rules of Go's crypto/x509. Node's own check also takes the common name
 * and wildcards such as `v*.example.com`, and so would send a token where Vault's own clients do not.
 */
import { isIPv4 } from "node:net";

/** One entry of Node's `subjectaltname`, which puts any name that could be misread in JSON's quotes. */
const ENTRY = /(?:[^,"]|"(?:[^"\\]|\\.)*")+/g;
const LABEL = /^\w[\w-]*$/;

function namesOfKind(kind: "DNS" | "IP Address", altNames: string): string[] {
  const entries = (altNames.match(ENTRY) ?? []).map((entry) => entry.replace(/^ /, ""));
  return entries.filter((entry) => entry.startsWith(`${kind}:`)).map((entry) => entry.slice(kind.length + 1));
}

/** One spelling for each IP address, and undefined for anything else. */
export function canonicalIp(text: string): string | undefined {
  const address = /^(?:\[([\da-f:.]+)\]|([\da-f:.]+))$/i.exec(text)?.slice(1).join("") ?? "";
  return URL.parse(`http://[${isIPv4(address) ? "::ffff:" : ""}${address}]`)?.hostname;
}

const lowerAscii = (text: string) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());

/** A wildcard is a whole first label, and stands for exactly one. What is no host name matches only itself. */
function matches(pattern: string, host: string): boolean {
  if (pattern === host) return true;
  const labels = host.replace(/\.$/, "").split(".");
  if (!labels.every((label) => LABEL.test(label))) return false;
  return pattern === labels.join(".") || (labels.length > 1 && pattern === labels.with(0, "*").join("."));
}

export function isForHost(altNames: string, host: string): boolean {
  const ip = canonicalIp(host);
  if (ip) return namesOfKind("IP Address", altNames).some((name) => canonicalIp(name) === ip);
  return namesOfKind("DNS", altNames).some((name) => matches(lowerAscii(name), lowerAscii(host)));
}
