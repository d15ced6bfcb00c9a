// Finds the passwords in URLs and connection strings.

/** What is filled in later, or was blanked out: `{{password}}`, `${pass}`, `$PASS`, `%s`, `<password>`, `***`. */
const PLACEHOLDER = /^(\{\{|\$[{(]|\$([A-Z_][A-Z\d_]*|[a-z_]+)$|\{\w*\}$|%(s|[A-Z_]+%)$|<[\w -]*>$|\*+$|$)/;

/** Passwords are often left unescaped, so one may have a slash in it. */
const IN_URL = /:\/\/[^\s:/"'[<>,]{0,128}:([^\s@"]{1,256})@/g;
/** Go's `user:password@tcp(host)`, and Oracle's `user/password@host:1521/service`. */
const BEFORE_HOST = [
  /@(?:tcp|unix)\((?<=:([^\s:"]{1,256})@\w+\()/g,
  /@(?=\(DESCRIPTION|(?:\/\/)?[\w.-]{1,253}:\d{4,5}[/:])(?<=(?:^|[\s"'=])[\w$#]{1,128}\/([^\s@]{1,256})@)/gi,
  /jdbc:oracle:\w+:[\w$#]{1,128}\/([^\s@]{1,256})@/g,
];
const AS_SETTING = /\b(?:password|passwd|pwd|AccountKey|SharedAccessKey) ?= ?(?:'([^'\n]*)'|([^\s;&,"]*))/gi;
/** Another part of a connection string. Without one, `password=` may as well be a line of a program. */
const CONNECTION =
  /:\/\/|:\d+,|\b(server|host|data source|uid|user( id|name)?|database|dbname|dsn|driver|AccountName) ?=/i;
const NEIGHBOURHOOD = 200;

/** In `https://registry:5000/image@sha256:…` and `postgres://db:5432/app?user=me@corp`, it is a port that follows. */
function isPort({ 1: text = "", index, input }: RegExpExecArray): boolean {
  const isWeb = /(https?|wss?|oci|docker|git|ssh)$/i.test(input.slice(Math.max(0, index - 6), index));
  return /^\d{1,5}[/?#;,]/.test(text) && (isWeb || text.includes("="));
}

function isInConnectionString({ 0: setting, index, input }: RegExpExecArray): boolean {
  const before = input.slice(Math.max(0, index - NEIGHBOURHOOD), index).replace(/^.*[\t\n]/s, "");
  const after = input.slice(index + setting.length, index + setting.length + NEIGHBOURHOOD).replace(/[\t\n].*/s, "");
  // A call such as `connect(host=host, password=password)` passes a variable.
  return !/, $|\($/.test(before) && CONNECTION.test(`${before} ${after}`);
}

const literal = (matches: RegExpExecArray[]) =>
  matches.map((match) => match[1] ?? match[2] ?? "").filter((password) => !PLACEHOLDER.test(password));

/** The passwords in any text. */
export function passwordsIn(text: string): string[] {
  const all = (pattern: RegExp, sign: string) => (text.includes(sign) ? [...text.matchAll(pattern)] : []);
  return literal([
    ...all(IN_URL, "@").filter((match) => !isPort(match)),
    ...BEFORE_HOST.flatMap((pattern) => all(pattern, "@")),
    ...all(AS_SETTING, "=").filter(isInConnectionString),
  ]);
}

/** The passwords in a text that is known to say how to connect, so that it needs no scheme or port to show that. */
export function passwordsInConnection(text: string): string[] {
  const bare = /^(?![^:]*:\/\/)[^\s:/]*[:/]([^@]+)@/.exec(text);
  return [...passwordsIn(text), ...literal([...(bare ? [bare] : []), ...text.matchAll(AS_SETTING)])];
}
