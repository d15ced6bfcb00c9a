// Finds every reference in a configuration, and every argument that its value reaches. Local values are seen through.
// Variables and outputs are not, since Terraform makes each of them ephemeral as a whole.
import {
  type Configuration,
  childOf,
  type Declaration,
  declarationAt,
  isResource,
  repetitionOf,
  schemaNameOf,
} from "./configuration.ts";
import {
  type Attribute,
  attributeOf,
  type Block,
  constantText,
  contains,
  type Expression,
  elementsOf,
  nameIn,
  namesIn,
  type Span,
  type Step,
  unwrapped,
} from "./hcl/syntax.ts";
import {
  ANY,
  blended,
  called,
  nested,
  type Reference,
  SHAPE,
  type Strand,
  selected,
  shapeOf,
  union,
  type Value,
  WHOLE,
} from "./strands.ts";

/** An argument, anywhere in a declaration. */
export interface Use {
  readonly declaration: Declaration;
  /** The block that it stands in, which may be the declaration. */
  readonly block: Block;
  /** The names of the nested blocks around it, as a schema has them, and then its own. */
  readonly path: readonly string[];
  readonly attribute: Attribute;
}

/** That an argument has an attribute of a declaration in it. */
export interface Read {
  readonly use: Use;
  readonly reference: Reference;
  readonly attribute: string;
}

export interface Graph {
  referencesTo(target: Declaration): readonly Reference[];
  referencesIn(declaration: Declaration, span?: Span): readonly Reference[];
  readsOf(target: Declaration): readonly Read[];
  usesIn(declaration: Declaration): readonly Use[];
  /** The `import` blocks that name a resource. */
  importsOf(target: Declaration): readonly Declaration[];
}

/** What `each`, or a `dynamic` block's iterator, goes over: the instances of a resource, or else some value. */
type Iterator = { readonly resource: Declaration } | { readonly element: Value };

interface Scope {
  readonly from: Declaration;
  readonly iterators: ReadonlyMap<string, Iterator>;
  readonly bound: ReadonlyMap<string, Value>;
  readonly isGuarded: boolean;
}

/** These hold addresses, names and types, and not values. */
const UNEVALUATED =
  /^(moved\.|removed\.from|terraform\.|import\.(to|provider)$|variable\.type$|\w+\.lifecycle\.ignore_changes$|(resource|data|ephemeral)\.provider$|module\.providers$)/;

/** The outputs that a strand from a module call, or else the one declaration that it, stands for. */
export function originsOf({
  reference: { target },
  attribute = WHOLE,
}: Pick<Strand, "reference" | "attribute">): Declaration[] {
  const child = target && childOf(target);
  if (!child) return target ? [target] : [];
  if (attribute === WHOLE) return child.declarations.filter(({ keyword }) => keyword === "output");
  return [child.byAddress.get(`output.${attribute}`) ?? []].flat();
}

/** Terraform still takes `depends_on = ["a.b"]`. Each name stands for the whole string, which is renamed as one. */
function unquoted(entry: Expression): Expression {
  const span = { start: entry.start, end: entry.end };
  const [name, ...rest] = constantText(entry)?.replace(/\[.*/, "").split(".") ?? [];
  const steps = rest.map((name) => ({ kind: "attribute", ...span, name }) as const);
  return name ? { kind: "traversal", ...span, base: { kind: "name", ...span, name }, steps } : entry;
}

export function graphOf({ declarations }: Configuration): Graph {
  const references: Reference[] = [];
  const uses: Use[] = [];
  const reads = new Map<Declaration, Read[]>();
  const locals = new Map<Declaration, Value>();
  const scopeOf = (from: Declaration): Scope => ({ from, iterators: new Map(), bound: new Map(), isGuarded: false });

  function localValue(local: Declaration): Value {
    const [attribute] = local.attributes;
    if (!locals.has(local) && attribute) {
      // A local that refers to itself is Terraform's to refuse.
      locals.set(local, []);
      locals.set(local, evaluate(attribute.value, scopeOf(local)));
    }
    return locals.get(local) ?? [];
  }

  function wholeValue(reference: Reference, target: Declaration): Value {
    if (target.keyword === "local") return localValue(target);
    if (target.keyword === "variable") return [{ reference, path: [], attribute: WHOLE }];
    if (reference.impliedKey !== undefined || !repetitionOf(target))
      return [{ reference, path: [], attribute: undefined }];
    return [
      { reference, path: [ANY], attribute: undefined },
      { reference, path: [], attribute: SHAPE },
    ];
  }

  function follow(value: Value, steps: readonly Step[], scope: Scope): Value {
    return steps.reduce((before, step) => {
      if (step.kind === "attribute") return selected(before, step.name);
      if (step.kind === "index") return union(selected(before, nameIn(step)), blended(evaluate(step.key, scope)));
      // A splat takes a single object for a list of one, so a member may lie at either depth.
      const members = before.filter(({ path }) => path.length > 0);
      const elements = union(
        selected(members),
        before.filter(({ path }) => path[0] !== ANY),
      );
      return union(
        nested(follow(elements, step.steps, scope)),
        shapeOf(before.filter((it) => it.attribute !== undefined)),
      );
    }, value);
  }

  function resolve(name: Span & { name: string }, steps: readonly Step[], scope: Scope): Value {
    const { from, iterators, bound, isGuarded } = scope;
    const local = bound.get(name.name);
    if (local) return follow(local, steps, scope);

    function refer(length: number, target: Declaration | undefined, impliedKey?: string, element: Value = []): Value {
      const head = { start: name.start, end: steps[length - 1]?.end ?? name.end };
      const rest = steps.slice(length);
      const reference: Reference = {
        from,
        target,
        head,
        impliedKey,
        steps: rest,
        bound: [...bound.keys()],
        isGuarded,
        attributes: new Set(),
        value: [],
      };
      references.push(reference);
      reference.value = follow(target ? wholeValue(reference, target) : element, rest, scope);
      return reference.value;
    }

    const iterator = iterators.get(name.name);
    if (iterator && nameIn(steps[0]) === "value") {
      return "resource" in iterator
        ? refer(1, iterator.resource, `${name.name}.key`)
        : refer(1, undefined, undefined, iterator.element);
    }
    if (iterator && steps.length === 0)
      return "element" in iterator ? nested(iterator.element, "value") : blended(refer(0, iterator.resource, ""));
    if (name.name === "self") return refer(0, from, "");
    const length = /^(data|ephemeral|resource)$/.test(name.name) ? 2 : 1;
    const address = [name.name, ...steps.slice(0, length).map(nameIn)].join(".").replace(/^resource\./, "");
    const target = /^(output|provider)\./.test(address) ? undefined : from.module.byAddress.get(address);
    return target ? refer(length, target) : follow([], steps, scope);
  }

  function evaluate(expression: Expression, scope: Scope): Value {
    const guarded = { ...scope, isGuarded: true };
    const each = (parts: readonly Expression[], inner = scope) => parts.map((part) => evaluate(part, inner));
    switch (expression.kind) {
      case "name":
        return resolve(expression, [], scope);
      case "traversal": {
        const { base, steps } = expression;
        return base.kind === "name" ? resolve(base, steps, scope) : follow(evaluate(base, scope), steps, scope);
      }
      case "group":
        return evaluate(expression.inner, scope);
      case "template": {
        const inner = unwrapped(expression);
        if (inner !== expression) return evaluate(inner, scope);
        return blended(each(expression.parts.filter((part) => typeof part !== "string")).flat());
      }
      case "operation":
        return blended(each(expression.operands, guarded).flat());
      case "tuple":
        return nested(union(...each(expression.operands)));
      case "object":
        return expression.items.flatMap(({ key, name, value }) => [
          ...nested(evaluate(value, scope), name),
          ...(name === undefined ? blended(evaluate(key, scope)) : []),
        ]);
      case "call":
        return called(
          expression.name,
          each(expression.operands, /^(try|can)$/.test(expression.name) ? guarded : scope),
        );
      case "conditional":
        return union(blended(evaluate(expression.test, scope)), ...each([expression.yes, expression.no], guarded));
      case "for": {
        const { names, value, controls, isGrouping } = expression;
        const collection = evaluate(expression.collection, scope);
        const bound = new Map([
          ...scope.bound,
          ...names.map((name, at) => [name, at === names.length - 1 ? selected(collection) : []] as const),
        ]);
        const inner = { ...guarded, bound };
        const elements = nested(evaluate(value, inner));
        return union(
          isGrouping ? nested(elements) : elements,
          shapeOf(collection),
          blended(each(controls, inner).flat()),
        );
      }
      default:
        return [];
    }
  }

  function record(use: Use, value: Value): void {
    uses.push(use);
    for (const strand of blended(value)) {
      for (const origin of originsOf(strand)) {
        const read = { use, reference: strand.reference, attribute: strand.attribute ?? WHOLE };
        reads.get(origin)?.push(read) ?? reads.set(origin, [read]);
      }
    }
  }

  /** Reads a `for_each`. A resource's instances only pass through it, to be read where `each.value` is. */
  function iterate(use: Use, scope: Scope): Iterator {
    const value = evaluate(use.attribute.value, scope);
    const passes = ({ attribute, reference: { target } }: Strand) =>
      attribute === undefined && target && isResource(target);
    record(
      use,
      value.filter((strand) => !passes(strand) || strand.path.length === 0),
    );
    const last = references.at(-1);
    const { start, end } = unwrapped(use.attribute.value);
    const isBare = last?.from === scope.from && last.head.start === start && last.head.end === end;
    return isBare && last.target && isResource(last.target) && attributeOf(last.target, "for_each")
      ? { resource: last.target }
      : { element: selected(value.filter(passes)) };
  }

  function visit(block: Block, path: readonly string[], outer: Scope): void {
    const declaration = outer.from;
    const useOf = (attribute: Attribute): Use => ({ declaration, block, path: [...path, attribute.name], attribute });
    const isDynamic = block.keyword === "dynamic";
    const forEach = block === declaration || isDynamic ? attributeOf(block, "for_each") : undefined;
    const [iteratorName = "each"] = isDynamic
      ? [...namesIn(attributeOf(block, "iterator")?.value), ...block.labels]
      : [];
    const scope = forEach
      ? { ...outer, iterators: new Map([...outer.iterators, [iteratorName, iterate(useOf(forEach), outer)]]) }
      : outer;
    for (const attribute of block.attributes) {
      if (attribute === forEach || UNEVALUATED.test([declaration.keyword, ...path, attribute.name].join("."))) continue;
      const isWaiting = block === declaration && attribute.name === "depends_on";
      for (const value of isWaiting ? elementsOf(attribute.value).map(unquoted) : [attribute.value])
        record(useOf(attribute), evaluate(value, scope));
    }
    for (const inner of block.blocks) {
      visit(inner, isDynamic ? path : [...path, schemaNameOf(inner)], scope);
    }
  }

  for (const declaration of declarations) {
    const [attribute] = declaration.attributes;
    if (declaration.keyword !== "local") visit(declaration, [], scopeOf(declaration));
    else if (attribute) {
      const value = localValue(declaration);
      // What a local that cannot be edited stands for is in doubt, so it counts as a use.
      if (declaration.lock) record({ declaration, block: declaration, path: [], attribute }, value);
    }
  }

  const [byTarget, bySource] = [Map.groupBy(references, (it) => it.target), Map.groupBy(references, (it) => it.from)];
  const byDeclaration = Map.groupBy(uses, (it) => it.declaration);
  const imports = Map.groupBy(
    declarations.filter(({ keyword }) => keyword === "import"),
    (block) => declarationAt(block.module, namesIn(attributeOf(block, "to")?.value)),
  );
  return {
    referencesTo: (target) => byTarget.get(target) ?? [],
    referencesIn: (declaration, span) =>
      (bySource.get(declaration) ?? []).filter(({ head }) => !span || contains(span, head)),
    readsOf: (target) => reads.get(target) ?? [],
    usesIn: (declaration) => byDeclaration.get(declaration) ?? [],
    importsOf: (target) => imports.get(target) ?? [],
  };
}
