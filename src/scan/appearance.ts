// What a value's name and looks say about whether it is a secret.
import { passwordsIn } from "./passwords.ts";

const endingIn = (...words: string[]) => new RegExp(`(^|[_.-])(${words.join("|")})$`, "i");

const SECRET_NAME = endingIn(
  "pass(word|phrase)?|bindpass|pin|plaintext|secret|secret_id|token|jwt|credentials",
  "(private|secret|secret_access|api|client|client_tls|certificate|account|integration)_key",
  "private_key_(pem|pem_pkcs8|openssh)|pem_(bundle|json)|service_account_json",
);

/** Fields that KV secrets have beside the secret itself. Their values are all over a state, and rightly so. */
const DESCRIPTIVE_NAME = endingIn(
  "user|login|(user|host|db)?name|host|port|address|endpoint|domain|email|region|zone|database|engine|bucket",
  "env|environment|stage|type|project|(account|client|project|role|subscription|tenant)_id",
);

const snakeCase = (name: string) => name.replace(/(?<=[a-z])(?=[A-Z])/g, "_");

/** Whether this is a name that only secrets have, such as `db_password` or `apiKey`. */
export const namesSecret = (name: string) => SECRET_NAME.test(snakeCase(name));

/** Whether a secret might well have this name, such as `pw` or `signing_key`. */
export const hintsAtSecret = (name: string) =>
  /pass|pw|secret|token|key|cred|auth|pin|salt|seed|jwt|plaintext|private/i.test(name) &&
  !/(^|[_.-])pub(lic)?([_.-]|$)/i.test(snakeCase(name)) &&
  !DESCRIPTIVE_NAME.test(snakeCase(name));

const PUBLIC_PARTS =
  /-----BEGIN ([A-Z\d ]{0,20}(?:CERTIFICATE(?: REQUEST)?|PUBLIC KEY|CRL))-----[^-]*-----END \1-----|^(?:sk-)?(?:ssh|ecdsa)-\S+ AAAA.*/gm;

/** Whether a text, or what it spells in base64, has certificates or public keys, and nothing else but comments. */
export function isPublic(text: string): boolean {
  const plain = /^LS0tLS1CRUdJTi[\w+/=\s]*$/.test(text) ? Buffer.from(text, "base64").toString() : text;
  const rest = plain.replace(PUBLIC_PARTS, "");
  return rest !== plain && rest.replace(/^#.*/gm, "").trim() === "";
}

/** Whether a value only says what a secret is for, as a user name, a host or a certificate does. */
export const describes = (name: string, text: string) =>
  isPublic(text) || (DESCRIPTIVE_NAME.test(snakeCase(name)) && passwordsIn(text).length === 0);

const WORD = "(\\p{Lu}?\\p{Ll}{1,15}|\\p{Lu}{1,15})\\d{0,3}";
const WORDS = new RegExp(`^${WORD}([ ._@-](${WORD}|\\d{1,4})){0,5}$`, "u");

/** Whether a value reads like a name, such as `ann.smith` or `web-01`, and its field gives no reason to doubt that. */
export const readsAsName = (name: string, text: string) => !hintsAtSecret(name) && WORDS.test(text);

/** One word, a short number or duration, or a server's address. */
const SETTING = /^([A-Z]?[a-z]{1,12}|[A-Z]{1,12}|[\d.]{1,5}[a-z]{0,2}|[a-z]+:\/\/[a-z\d.-]+(:\d+)?\/?)$/;

/** One name or address. A field called `env` or `login` may as well hold `TOKEN=…` or `user:password`. */
const SINGLE = /^([a-z]+:\/\/)?[^=:{\n]{1,253}(:\d+[\w/]*)?$/;

/** Whether a value that stands alone is public, a user name or the like, or a setting such as `info` or `30s`. */
export const isHarmless = (name: string, text: string) =>
  isPublic(text) || (describes(name, text) && SINGLE.test(text)) || (!hintsAtSecret(name) && SETTING.test(text));
