import { randomBytes, randomInt } from "node:crypto";

export interface CharacterClass {
  readonly characters: string;
  /** Whether the free places may take its characters. Its minimum is met either way. */
  readonly isAllowed: boolean;
  readonly minimum: number;
}

/** Draws by code point. A character that is listed twice is no more likely than another. */
function draw(characters: string, count: number): string[] {
  const pool = [...new Set(characters)];
  return Array.from({ length: count }, () => pool[randomInt(pool.length)] as string);
}

/** Meets each minimum, fills up evenly from the classes that are allowed, and gives every order the same chance. */
export function generatePassword(length: number, classes: readonly CharacterClass[]): string {
  const needed = classes.flatMap(({ characters, minimum }) => draw(characters, minimum));
  const allowed = classes.map(({ characters, isAllowed }) => (isAllowed ? characters : "")).join("");
  const password = [...needed, ...draw(allowed, length - needed.length)];
  for (let last = password.length - 1; last > 0; last--) {
    const other = randomInt(last + 1);
    [password[last], password[other]] = [password[other] as string, password[last] as string];
  }
  return password.join("");
}

const SALT_BYTES = 16;

/** As Go writes it: version 2a, cost 10, over the first 72 bytes. */
export async function bcryptHash(password: string): Promise<string> {
  const bcrypt = await import("bcryptjs");
  return bcrypt.hash(password, `$2a$10$${bcrypt.encodeBase64(randomBytes(SALT_BYTES), SALT_BYTES)}`);
}

/** Only the usual costs, since a field's text must not be able to keep a plan busy for hours. */
export const BCRYPT_HASH = /\$2[aby]\$(?:0[4-9]|1[0-4])\$[./A-Za-z0-9]{53}/;

export const bcryptVerifies = async (password: string, hash: string) =>
  (await import("bcryptjs")).compare(password, hash);
