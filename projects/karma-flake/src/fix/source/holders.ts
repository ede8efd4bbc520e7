// Follows the path of a changed value through the source, to the variables that keep it alive.
import type { Binding, NodePath } from '@babel/traverse';
import { withoutTypes } from '../../sources/syntax';
import {
  bare,
  bindingOf,
  child,
  children,
  functionOf,
  initialValueOf,
  isMember,
  keyOf,
  propertyOf,
  variablesIn,
} from './expressions';
import { isShared, runTimesOf, roleOf, stepsOf, type JasmineCall } from './jasmine-calls';

/** Undefined where the path cannot be followed, so that anything within reach may be meant. */
type Keys = readonly string[] | undefined;

/** `['lines', '0', 'quantity']` for `.lines[0].quantity`, as a finding's subject has it. */
export function keysOf(path: string): string[] {
  const parts = path.matchAll(/\.([^.[( ]+)|\[["']?([^\]]*?)["']?\]|(\(\)| \(.*\)$)/g);
  return [...parts].map(([, name, index, facet]) => name ?? index ?? facet ?? '');
}

/** The shared variables and the imports that a value, as one spec gets it, comes from. */
export class Holders {
  /** Outermost first: `order`, and then the `line` that it was built from. */
  readonly found = new Set<Binding>();
  private readonly seen = new Set<string>();
  private readonly steps: JasmineCall[];

  constructor(spec: JasmineCall) {
    this.steps = stepsOf(spec);
  }

  followVariable(variable: Binding, keys: Keys): this {
    const visit = String([variable.identifier.start, keys?.slice(0, 20)]);
    if (this.seen.has(visit)) return this;
    this.seen.add(visit);
    const called = functionOf(variable);
    if (called) return this.followAll(called);
    if (variable.kind === 'module') this.found.add(variable);
    if (!variable.path.isVariableDeclarator()) return this;

    const assignments = variable.constantViolations.filter((each) =>
      each.isAssignmentExpression({ operator: '=' }),
    );
    const inSteps = assignments.filter((each) =>
      runTimesOf(each).some(
        ({ role, call }) => role === 'describe' || this.steps.includes(call as JasmineCall),
      ),
    );
    const inSetUp = inSteps.filter((each) =>
      runTimesOf(each).some(({ call }) => roleOf(call) === 'beforeEach'),
    );
    const isRenewed = inSetUp.length > 0 && keys?.length !== 0;
    if (isShared(variable) && !isRenewed) this.found.add(variable);
    const values = inSteps.map((each) => child(each, 'right'));
    const initial = isRenewed ? undefined : initialValueOf(variable);
    for (const value of initial ? [initial, ...values] : values) {
      this.follow(value, keys, this.found.has(variable));
    }
    return this;
  }

  /** With `isKept`, the value itself lives from spec to spec, so it may be what was changed. */
  follow(given: NodePath, keys: Keys, isKept = false): this {
    const value = bare(given);
    const variable = bindingOf(value);
    if (variable) return this.followVariable(variable, keys);
    if (isMember(value)) {
      const key = keyOf(value);
      return this.follow(
        child(value, 'object'),
        keys && key !== undefined ? [key, ...keys] : undefined,
      );
    }
    const [key, ...rest] = keys ?? [];
    const isLiteral = value.isObjectExpression() || value.isArrayExpression();
    if (keys && isLiteral) {
      if (key === undefined) return this;
      const parts = children(value, value.isObjectExpression() ? 'properties' : 'elements');
      const spreads = parts.filter((part) => part.isSpreadElement());
      const part = value.isObjectExpression() ? propertyOf(value, key) : parts[Number(key)];
      if (part && (value.isObjectExpression() || spreads.length === 0))
        return this.follow(part, rest, isKept);
      if (value.isArrayExpression()) return this.followAll(value);
      for (const spread of spreads) this.follow(child(spread, 'argument'), keys);
      return this;
    }
    const isOwnProperty = isKept && keys !== undefined && keys.length <= 1;
    return isOwnProperty && withoutTypes(value.node).type === 'NewExpression'
      ? this
      : this.followAll(value);
  }

  private followAll(code: NodePath): this {
    // What is imported into a call is mostly a class or a function, and no fixture.
    for (const variable of variablesIn(code)) {
      if (variable.kind !== 'module' || isUsedAsData(variable))
        this.followVariable(variable, undefined);
    }
    return this;
  }
}

function isUsedAsData({ referencePaths, path, identifier }: Binding): boolean {
  // Such as TestBed, which comes from a path with `testing` in it.
  if (/^[A-Z][a-z]/.test(identifier.name)) return false;
  const from = path.parent.type === 'ImportDeclaration' ? path.parent.source.value : '';
  return isTestHelper(from) && !referencePaths.some(({ key }) => key === 'callee');
}

/** Judged by the path: `testing/users.ts`, `user.mock.ts`, `mockUsers.ts`. */
export function isTestHelper(path: string): boolean {
  const words = path.replace(/([a-z])([A-Z])/g, '$1 $2').split(/[^a-z]+/i);
  return words.some((word) =>
    /^(mock|stub|fake|fixture|spec|test|helper)s?$|^testing$/i.test(word),
  );
}
