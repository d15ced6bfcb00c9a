import { Failure } from "../common/failure.ts";

/** A path without outer or doubled slashes or `.` segments. Refuses `..`, which would lead out of a mount. */
export function cleanPath(text: string): string {
  const segments = text.split("/").filter((segment) => segment !== "" && segment !== ".");
  if (segments.includes("..")) {
    throw new Failure("Invalid path", `${JSON.stringify(text)} has a ".." segment. Write the path without it.`);
  }
  return segments.join("/");
}

/** A path as it goes into a URL, where `#`, `?` and `%` would otherwise change which secret is meant. */
export function escapePath(text: string): string {
  return cleanPath(text).toWellFormed().split("/").map(encodeURIComponent).join("/");
}

export function joinNamespaces(outer: string, inner: string | null | undefined): string {
  return cleanPath(`${outer}/${inner ?? ""}`);
}
