// Writes the version of a write-only argument: an expression without an ephemeral value in it, which changes when the
// argument does, and is null when the argument is.
import { type Declaration, isEphemeralAlready, labelOf, repetitionOf } from "./configuration.ts";
import { type Graph, originsOf } from "./graph.ts";
import {
  type Attribute,
  attributeOf,
  type Expression,
  itemsOf,
  nameIn,
  type Span,
  type Step,
  textOf,
  unwrapped,
} from "./hcl/syntax.ts";
import { type Reference, WHOLE } from "./strands.ts";

/** What becomes ephemeral. */
export interface Ephemerals {
  readonly ephemeral: ReadonlySet<Reference>;
  readonly boundaries: ReadonlySet<Declaration>;
}

export interface Counter {
  readonly address: string;
  readonly attribute: string;
  /** An attribute that tells one secret from another, if each counts from 1. */
  readonly identity?: string;
}

export interface Naming {
  /** A part of a declaration, with its references renamed. */
  render(declaration: Declaration, span: Span): string;
  /** What changes when a source's value does, if anything shows that. */
  counterOf(source: Declaration): Counter | undefined;
  /** The name of the variable or output that carries the version beside an ephemeral one. */
  companionOf(boundary: Declaration): string;
}

export interface Version {
  readonly text: string;
  /** Whether the argument might be null while this is not. */
  readonly hidesNull?: boolean;
  readonly maybeSensitive?: boolean;
  /** Whether it stands for a value that is put together. An edit of only the text in that value does not change it. */
  readonly isComposed?: boolean;
}

/** One of the things that a value is made from. A scalar is a positive number, and so a version by itself. */
type Term = Version & { readonly isScalar?: boolean; readonly canFail?: boolean };

/** A positive number that fits 32 bits, as some providers need. */
const digest = (terms: readonly string[]) =>
  `parseint(substr(sha256(jsonencode([${terms.join(", ")}])), 0, 7), 16) + 1`;

const readOf = (instance: string, { attribute, identity }: Counter) =>
  identity ? digest([`${instance}.${identity}`, `${instance}.${attribute}`]) : `${instance}.${attribute}`;

const joined = (text: string, parts: readonly Version[]): Version => ({
  text,
  hidesNull: parts.some((it) => it.hidesNull),
  isComposed: parts.some((it) => it.isComposed),
  maybeSensitive: parts.some((it) => it.maybeSensitive),
});

/** `join` is not among these: its empty string stands for null in older modules. */
const isNeverNull = (expression: Expression) =>
  expression.kind === "call"
    ? /^(coalesce|merge|format|templatefile|\w+encode)$/.test(expression.name)
    : expression.kind !== "traversal" && expression.kind !== "conditional";

/** The arguments that give a variable or an output its value. */
export function inputsOf(boundary: Declaration): { declaration: Declaration; attribute: Attribute }[] {
  const [givers, name] =
    boundary.keyword === "output" ? [[boundary], "value"] : [boundary.module.callers, labelOf(boundary)];
  return givers.flatMap((declaration) =>
    [attributeOf(declaration, name) ?? []].flat().map((attribute) => ({ declaration, attribute })),
  );
}

/** The part of a local's expression that some steps select, and the steps that are left. */
function narrowed(expression: Expression, steps: readonly Step[]): [Expression, readonly Step[]] {
  const name = nameIn(steps[0]);
  const item = name === undefined ? undefined : itemsOf(unwrapped(expression)).findLast((it) => it.name === name);
  return item ? narrowed(item.value, steps.slice(1)) : [expression, steps];
}

export function versionsFor(
  graph: Graph,
  { ephemeral, boundaries }: Ephemerals,
  { render, counterOf, companionOf }: Naming,
) {
  const isEphemeral = ({ value }: Reference) =>
    value.some(
      (strand) =>
        ephemeral.has(strand.reference) || originsOf(strand).some((it) => boundaries.has(it) || isEphemeralAlready(it)),
    );
  const isPlain = (from: Declaration, span: Span) => !graph.referencesIn(from, span).some(isEphemeral);
  const fitsOneLine = (from: Declaration, span: Span) => !/\n|<</.test(textOf(from.file, span));

  /** Only what comes from constants and from variables that are not sensitive is known not to be. */
  function maybeSensitive(from: Declaration, span: Span): boolean {
    return graph.referencesIn(from, span).some(({ target }) => {
      if (target?.keyword === "local") return target !== from && maybeSensitive(target, target);
      if (target?.keyword !== "variable") return true;
      return (
        !!attributeOf(target, "sensitive") ||
        inputsOf(target).some((it) => maybeSensitive(it.declaration, it.attribute))
      );
    });
  }

  /** The leading steps that mean the same outside the expression that they stand in. */
  function fixedSteps({ from, steps, bound }: Reference): readonly Step[] {
    const isLoose = (step: Step) =>
      step.kind !== "attribute" &&
      (!isPlain(from, step) ||
        !fitsOneLine(from, step) ||
        textOf(from.file, step)
          .split(/[^\p{ID_Continue}-]+/u)
          .some((word) => bound.includes(word)));
    const loose = steps.findIndex(isLoose);
    return loose < 0 ? steps : steps.slice(0, loose);
  }

  /** An attribute of the instance that a reference selects, or else of every instance. */
  function perInstance(reference: Reference, target: Declaration, counter: Counter): Term {
    const { address } = counter;
    const [step] = fixedSteps(reference);
    const key = reference.impliedKey
      ? `[${reference.impliedKey}]`
      : step?.kind === "index"
        ? render(reference.from, step)
        : undefined;
    if (!repetitionOf(target)) return { text: readOf(address, counter), isScalar: true };
    return key
      ? { text: readOf(`${address}${key}`, counter), isScalar: true, canFail: true }
      : { text: `[for it in ${address} : ${readOf("it", counter)}]` };
  }

  const boundariesIn = (reference: Reference) =>
    [...new Set(reference.value.filter((it) => it.reference === reference).flatMap(originsOf))].filter((it) =>
      boundaries.has(it),
    );

  /** The counter of a source, or the companions of a variable or of a module's outputs. */
  function ownTerms(reference: Reference, target: Declaration): Term[] {
    const counter = ephemeral.has(reference) && counterOf(target);
    if (counter) return [perInstance(reference, target, counter)];
    return boundariesIn(reference).map((boundary) => {
      const name = companionOf(boundary);
      const term =
        target === boundary
          ? { text: `var.${name}` }
          : perInstance(reference, target, { address: target.address, attribute: name });
      const { hidesNull = false, isComposed = false } = joined(
        "",
        inputsOf(boundary).map((it) => versionOf(it.declaration, it.attribute.value)),
      );
      return { ...term, isScalar: false, hidesNull, isComposed };
    });
  }

  function termsOf(reference: Reference): Term[] {
    const { from, target, head, steps, isGuarded } = reference;
    const guarded = (term: Term) => (isGuarded && term.canFail ? { ...term, text: `try(${term.text}, 1)` } : term);
    const [local] = target?.keyword === "local" && target !== from ? target.attributes : [];
    const isOwn = ephemeral.has(reference) || boundariesIn(reference).length > 0;
    if (target && isOwn) return ownTerms(reference, target).map(guarded);
    // An `each.value` stands for whatever its `for_each` has put there.
    if (!target && isEphemeral(reference)) return reference.value.flatMap((strand) => termsOf(strand.reference));
    if (isEphemeral(reference))
      return target && local ? graph.referencesIn(target, narrowed(local.value, steps)[0]).flatMap(termsOf) : [];
    const fixed = fixedSteps(reference);
    const span = { start: head.start, end: (fixed.at(-1) ?? head).end };
    // Cut short, a local or a module might take in an ephemeral neighbour.
    const hasNeighbours = target?.keyword === "module" || (target && local && !isPlain(target, target));
    if (hasNeighbours && fixed.length < steps.length) return [];
    return [
      guarded({ text: render(from, span), canFail: fixed.length > 0, maybeSensitive: maybeSensitive(from, head) }),
    ];
  }

  /** The reference that an expression is, if it is nothing more. */
  function soleReference(from: Declaration, expression: Expression): Reference | undefined {
    return expression.kind === "traversal"
      ? graph.referencesIn(from, expression).find(({ head }) => head.start === expression.start)
      : undefined;
  }

  /** The version of one value of a source, a variable or an output. It fails where the expression does. */
  function direct(from: Declaration, expression: Expression): Version | undefined {
    const reference = soleReference(from, unwrapped(expression));
    if (!reference?.target || reference.attributes.has(WHOLE)) return undefined;
    const { target, steps, impliedKey } = reference;
    const own = +(target.keyword !== "variable") + +(!!repetitionOf(target) && !impliedKey);
    const [term, ...more] =
      steps.length === own && fixedSteps(reference).length === own ? ownTerms(reference, target) : [];
    return more.length === 0 && !term?.text.startsWith("[") ? term : undefined;
  }

  /** The forms that choose one of several values. The version makes the same choice. */
  function choice(from: Declaration, expression: Expression): Version | undefined {
    if (expression.kind === "conditional" && isPlain(from, expression.test) && fitsOneLine(from, expression.test)) {
      const test = { text: render(from, expression.test), maybeSensitive: maybeSensitive(from, expression.test) };
      const [yes, no] = [build(from, expression.yes), build(from, expression.no)];
      const grouped = ({ text }: Version) => (text.includes(" ? ") ? `(${text})` : text);
      return joined(`${test.text} ? ${grouped(yes)} : ${grouped(no)}`, [test, yes, no]);
    }
    const [name, operands] = expression.kind === "call" ? [expression.name, expression.operands] : ["", []];
    const last = operands.at(-1);
    if (last && /^(non)?sensitive$/.test(name)) return build(from, last);
    if (last && name === "try") {
      const options = operands.slice(0, -1).flatMap((it) => direct(from, it) ?? []);
      const all = options.length === operands.length - 1 ? [...options, build(from, last)] : [];
      return all.length > 0 ? joined(`try(${all.map(({ text }) => text).join(", ")})`, all) : undefined;
    }
    const listed = last && name === "one" ? soleReference(from, last) : undefined;
    const counter =
      listed?.target && ephemeral.has(listed) && listed.steps[0]?.kind === "splat" && counterOf(listed.target);
    if (!counter) return undefined;
    const all = `${counter.address}[*]`;
    return {
      text: `one(${counter.identity ? `[for it in ${all} : ${readOf("it", counter)}]` : readOf(all, counter)})`,
    };
  }

  /** The source of a collection that has one value for each instance, under that instance's own key. */
  function gatheredFrom(from: Declaration, collection: Expression): Declaration | undefined {
    const [reference, ...more] = graph.referencesIn(from, collection).filter(isEphemeral);
    const source = reference && ephemeral.has(reference) && more.length === 0 ? reference.target : undefined;
    const [step] = reference?.steps ?? [];
    if (collection.kind === "traversal")
      return step?.kind === "splat" && reference?.steps.length === 1 ? source : undefined;
    if (collection.kind !== "for" || collection.isGrouping || collection.value.kind !== "traversal") return undefined;
    const [key] = from.file.text[collection.start] === "{" ? collection.controls : [];
    const goesOverSource =
      !step && reference?.head.start === collection.collection.start && collection.names.length === 2;
    const instanceKey = goesOverSource ? collection.names[0] : step?.kind === "index" && textOf(from.file, step.key);
    const isOnlyInput = graph.referencesIn(from, collection.value).every((it) => it === reference);
    return key && isOnlyInput && textOf(from.file, key) === instanceKey ? source : undefined;
  }

  function alias(from: Declaration, expression: Expression): Version | undefined {
    const reference = soleReference(from, expression);
    const { target, steps = [] } = reference ?? {};
    const [local] = target?.keyword === "local" && target !== from ? target.attributes : [];
    if (!reference || !target || !local) return undefined;
    const [part, [step, ...more]] = narrowed(local.value, steps);
    if (!step) return build(target, part);
    const isOneKey = step.kind === "index" && more.length === 0 && fixedSteps(reference).includes(step);
    const source = isOneKey ? gatheredFrom(target, unwrapped(part)) : undefined;
    const counter = source && repetitionOf(source) && counterOf(source);
    return counter && { text: readOf(`${counter.address}${render(from, step)}`, counter) };
  }

  function fromTerms(from: Declaration, expression: Expression): Version {
    const [filling, ...others] =
      expression.kind === "template" ? expression.parts.filter((it) => typeof it !== "string") : [];
    const single = filling && others.length === 0 && direct(from, filling);
    if (single) return { ...single, hidesNull: false, isComposed: true };
    const terms = [
      ...new Map(
        graph
          .referencesIn(from, expression)
          .flatMap(termsOf)
          .map((term) => [term.text, term]),
      ).values(),
    ];
    const [only, ...more] = terms;
    const text = !only ? "1" : only.isScalar && more.length === 0 ? only.text : digest(terms.map((term) => term.text));
    return {
      ...joined(text, terms),
      hidesNull: !isNeverNull(expression),
      isComposed: terms.length > +(expression.kind === "traversal"),
    };
  }

  function build(from: Declaration, wrapped: Expression): Version {
    const expression = unwrapped(wrapped);
    if (expression.kind === "null") return { text: "null" };
    if (!isPlain(from, expression)) {
      return (
        direct(from, expression) ?? choice(from, expression) ?? alias(from, expression) ?? fromTerms(from, expression)
      );
    }
    const chosen = expression.kind === "conditional" && choice(from, expression);
    if (chosen) return chosen;
    const version = fromTerms(from, expression);
    if (isNeverNull(expression) || expression.kind === "conditional" || !fitsOneLine(from, expression)) return version;
    const text = render(from, expression);
    return { text: `${text} == null ? null : ${digest([text])}`, maybeSensitive: maybeSensitive(from, expression) };
  }

  const built = new Map<Expression, Version>();
  /** A version that is marked sensitive would hide every plan of it, and pass for a secret in the state. */
  function versionOf(from: Declaration, expression: Expression): Version {
    const known = built.get(expression);
    if (known) return known;
    // Two calls of one module may feed each other, so this can be asked for while it is being built.
    built.set(expression, { text: "" });
    const version = build(from, expression);
    const result = version.maybeSensitive ? { ...version, text: `nonsensitive(${version.text})` } : version;
    built.set(expression, result);
    return result;
  }
  return versionOf;
}
