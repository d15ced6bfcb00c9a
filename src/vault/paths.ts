import { Failure } from "../common/failure.ts";

/** A segment that is empty, `.` or `..`. Most paths have none, and each request cleans several. */
const UNCLEAN = /(^|\/)\.{0,2}(\/|$)/;

/** A path without outer or doubled slashes or `.` segments. Refuses `..`, which would lead out of a mount. */
export function cleanPath(text: string): string {
  if (!UNCLEAN.test(text)) return text;
  const segments = text.split("/").filter((segment) => segment !== "" && segment !== ".");
  if (segments.includes("..")) {
    throw new Failure("Invalid path", `${JSON.stringify(text)} has a ".." segment. Write the path without it.`);
  }
  return segments.join("/");
}

/** Like `cleanPath`, but keeps a slash at the start, which means something to `placeIn`. */
export const cleanWholePath = (text: string) => (text.startsWith("/") ? "/" : "") + cleanPath(text);

/**
 * The secret that a whole path names in a version 2 mount, if it is below that mount. hashicorp/vault does not take the
 * mount off a path that starts with a slash, so its users have `/kv/app` under the name `kv/app`, and we look there too.
 */
export function placeIn(mount: string, path: string): { mount: string; name: string } | undefined {
  const whole = cleanPath(path);
  if (!whole.startsWith(`${mount}/`)) return undefined;
  return { mount, name: path.startsWith("/") ? whole : whole.slice(mount.length + 1) };
}

/** A path as it goes into a URL, where `#`, `?` and `%` would otherwise change which secret is meant. */
export function escapePath(text: string): string {
  return cleanPath(text).toWellFormed().split("/").map(encodeURIComponent).join("/");
}

/** What one process knows a path by, whichever namespace it is asked from. */
export const keyIn = (namespace: string | null, path: string) => cleanPath(namespace ? `${namespace}/${path}` : path);

export function joinNamespaces(outer: string, inner: string | null | undefined): string {
  return cleanPath(`${outer}/${inner ?? ""}`);
}
