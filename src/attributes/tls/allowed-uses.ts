import { rule, t } from "../../core/index.ts";
import { EXTENDED_KEY_USAGES, isUse, KEY_USAGES } from "../../pki/extensions.ts";

const spelt = (names: Iterable<string>) => Array.from(names, (name) => `\`${name}\``).join(", ");

/** The type of `allowed_uses`. */
export const allowedUses = t.list(
  t.where(
    t.string,
    rule<string>(
      `be a key usage (${spelt(KEY_USAGES)}), an extended key usage (${spelt(EXTENDED_KEY_USAGES.keys())}), ` +
        "or the dotted OID of another extended key usage",
      isUse,
    ),
  ),
);
