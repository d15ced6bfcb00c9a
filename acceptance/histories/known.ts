// Histories that have lost a value in some release, or are easy to get wrong, and that random ones might miss.

/** A title, how the beginning differs from the usual one, and the steps. */
export const KNOWN = [
  ["a mount is swapped for another", { cast: ["password"] }, { edit: "swap the mount" }],
  [
    "a list that purges is shifted, and the run fails",
    { cast: ["list"], wipes: true, isFresh: true },
    { edit: "drop the first of a list", failure: "an earlier step fails" },
  ],
  [
    "a whole secret comes to a password",
    { cast: ["password"], isShared: true, isFresh: true },
    { edit: "add a whole secret" },
  ],
  ["a preview is destroyed", { cast: ["password"] }, { edit: "a second state adopts a value, and is destroyed" }],
  [
    "a key that a second state shares is tainted",
    { cast: ["key"], wipes: true },
    { edit: "a second state adopts a value" },
    { edit: "taint" },
  ],
  ["somebody else's mount is tainted", { cast: [] }, { edit: "somebody makes the mount again, and it is tainted" }],
  [
    "a password comes to a generic secret, with no labels",
    { cast: ["generic"], isShared: true, mayLabel: false, isFresh: true },
    { edit: "add a password" },
    { edit: "nothing" },
  ],
  [
    "a secret leaves a place that another takes",
    { cast: ["plain"] },
    { edit: "another mount, while a new secret takes the old place" },
  ],
  [
    "two workspaces both replace a password",
    { cast: ["password"], createsFirst: true, hasTwoWorkspaces: true },
    { edit: "-replace" },
  ],
  [
    "plans that are never applied move nothing",
    { cast: ["password"], createsFirst: true },
    { edit: "rename", between: "a plan to replace the values" },
    { edit: "another mount", before: "a plan to rename the resources" },
    { edit: "remove", between: "a plan to rename the resources" },
  ],
  [
    "fifteen passwords share a secret",
    { cast: ["list"], isShared: true, listed: [..."abcdefghijklmno"] },
    { edit: "nothing" },
  ],
  ["a protected password's length changes", { cast: ["password"], isProtected: true }, { edit: "change a parameter" }],

  [
    "a replacement has no memo",
    { cast: ["key", "password"], createsFirst: true, hasUsers: true, isFresh: true },
    { edit: "-replace" },
  ],
  [
    "a rename has no memo, and breaks off",
    { cast: ["password"], isFresh: true },
    { edit: "rename", failure: "an earlier step fails" },
  ],
  [
    "a replacement breaks off before the old object goes",
    {
      cast: ["key", "password", "field", "whole"],
      createsFirst: true,
      wipes: true,
      hasUsers: true,
      readsByMountId: true,
    },
    { edit: "-replace", failure: "a later step fails" },
    { edit: "move the mount and rotate" },
  ],
  [
    "a rename breaks off, with no labels",
    { cast: ["key", "password", "whole"], createsFirst: true, mayLabel: false },
    { edit: "rename", failure: "a later step fails" },
  ],
  ["a list of unknown names is shifted", { cast: ["list"], isIndirect: true }, { edit: "drop the first of a list" }],
  [
    "a key is adopted, imported and rotated",
    { cast: ["v1"], wipes: true },
    { edit: "drop a whole secret whose key was adopted" },
    { edit: "forget and import" },
    { edit: "rotate", between: "a neighbour is busy" },
  ],
  [
    "values keep their forms, their derived fields and their users",
    { cast: ["key", "password", "bytes"], isShared: true, hasUsers: true, form: 1, template: "first", isFresh: true },
    { edit: "change the form" },
    { edit: "change the form" },
    { edit: "change the keepers" },
  ],
  [
    "a hand edit does not pass for a replacement",
    { cast: ["password"], createsFirst: true, isFresh: true },
    { edit: "-replace", between: "the values are changed by hand" },
  ],
  [
    "a whole secret's write does not pass for a replacement",
    { cast: ["bytes", "generic"], createsFirst: true, isShared: true, isIndirect: true, isFresh: true },
    { edit: "taint", before: "the labels are wiped" },
  ],
  [
    "Vault changes after the plan",
    { cast: ["key", "password"], wipes: true, isShared: true },
    { edit: "move the mount", between: "the values are changed by hand" },
    { edit: "another name", before: "a neighbour is busy", between: "the secrets are deleted" },
  ],
];
