// Where code stands among a file's describes, specs and hooks, and so when it runs.
import type { Binding, NodePath } from '@babel/traverse';
import type { CallExpression } from '@babel/types';
import { uniq } from 'lodash';
import { roleOfCall, type Role } from '../../sources/spec-source';
import {
  bare,
  bindingOf,
  child,
  children,
  findAll,
  functionOf,
  isCallTo,
  isInType,
  receiverOf,
  rootOf,
} from './expressions';
import { encloses, type SourceFile } from './source-file';

export type JasmineCall = NodePath<CallExpression>;

export function roleOf(path: NodePath | undefined): Role | undefined {
  const role = path?.node && roleOfCall(path.node);
  if (!role) return undefined;
  // A parameter named `it` is no spec.
  const kind = bindingOf(rootOf(child(path, 'callee')))?.kind;
  return kind === undefined || kind === 'module' ? role : undefined;
}

/** The spec, hook or describe that this statement declares. */
export function callIn(statement: NodePath): JasmineCall | undefined {
  const call = statement.isExpressionStatement() ? child(statement, 'expression') : statement;
  return roleOf(call) ? (call as JasmineCall) : undefined;
}

function callbackArgumentOf(call: NodePath): NodePath | undefined {
  const hasTitle = roleOf(call) === 'spec' || roleOf(call) === 'describe';
  const given = children(call, 'arguments').slice(hasTitle ? 1 : 0);
  // Vitest takes options between the title and the function.
  return given[given[0]?.isObjectExpression() ? 1 : 0];
}

/** The function that it runs, inside any `fakeAsync(…)` or `inject([…], …)`. */
export function callbackOf(call: NodePath): NodePath | undefined {
  let argument = callbackArgumentOf(call);
  while (argument?.isCallExpression()) argument = children(argument, 'arguments').at(-1);
  return argument && bare(argument).isFunction() ? bare(argument) : undefined;
}

/** The specs, hooks and describes whose callback holds this code, innermost first. */
export function callsAround(path: NodePath): JasmineCall[] {
  return path.getAncestry().filter((each): each is JasmineCall => {
    const callback = roleOf(each) && callbackArgumentOf(each);
    return !!callback && encloses(callback.node, path.node);
  });
}

/** Innermost first. Only those whose callback is written in place. */
export function describesAround(path: NodePath): JasmineCall[] {
  return callsAround(path).filter((call) => roleOf(call) === 'describe' && callbackOf(call));
}

/** What stands directly in a describe. A body with no braces counts as one statement. */
export function statementsOf(call: NodePath): NodePath[] {
  const callback = callbackOf(call);
  const body = callback && child(callback, 'body');
  return body?.isBlockStatement() ? children(body, 'body') : body ? [body] : [];
}

export function hooksOf(describe: JasmineCall, role: Role): JasmineCall[] {
  return statementsOf(describe).flatMap((statement) => {
    const call = callIn(statement);
    return call && roleOf(call) === role ? [call] : [];
  });
}

/** The spec and all hooks that run for it, nearest first. */
export function stepsOf(spec: JasmineCall): JasmineCall[] {
  const roles: Role[] = ['beforeEach', 'beforeAll', 'afterEach', 'afterAll'];
  const hooks = describesAround(spec).flatMap((it) => roles.flatMap((role) => hooksOf(it, role)));
  return [spec, ...hooks];
}

export function specAt(source: SourceFile, line: number): JasmineCall | undefined {
  const spec = source.syntax.specAt(line);
  return source.calls.find((call): call is JasmineCall => call.node === spec && !!roleOf(call));
}

/** Whether it has a spec, a hook or a describe in it, or in a function of the file that it calls. */
export function declaresSpecs(path: NodePath): boolean {
  return reaches(path, (each) => roleOf(each) !== undefined);
}

export function hasAssertion(path: NodePath): boolean {
  return reaches(path, (each) => isCallTo(each, 'expect', 'expectAsync', 'fail'));
}

function reaches(path: NodePath, test: (path: NodePath) => boolean): boolean {
  const queue = new Set([path]);
  for (const code of queue) {
    if (findAll(code, test).length > 0) return true;
    for (const name of findAll(code, (each) => each.isIdentifier())) {
      const called = functionOf(bindingOf(name));
      if (called) queue.add(called);
    }
  }
  return false;
}

/** Where a variable is read or assigned. Its use in a type does not count. */
export function usesOf(binding: Binding): NodePath[] {
  const uses = [...binding.referencePaths, ...binding.constantViolations];
  return uses.filter((use) => !isInType(use));
}

/** When a piece of code runs. */
export interface RunTime {
  /** `describe`: while the specs are declared. That is also the role of code outside any. */
  role: Role;
  /** The spec, hook or describe. Unset outside any. */
  call: JasmineCall | undefined;
  /** The code itself, or the use of the function that it is in. */
  at: NodePath;
}

/** Code in a named function runs when that is used. Code in a method is left out: it runs later. */
export function runTimesOf(path: NodePath, seen = new Set<Binding>()): RunTime[] {
  const [call] = callsAround(path);
  const role = roleOf(call) ?? 'describe';
  if (role !== 'describe') return [{ role, call, at: path }];
  const boundary = call && callbackOf(call);
  for (const each of path.getAncestry()) {
    if (each.node === boundary?.node) break;
    if (runsLater(each)) return [];
    const name = nameOfRoutine(each);
    if (!name) continue;
    if (seen.has(name)) return [];
    seen.add(name);
    const uses = usesOf(name).filter((use) => !each.isClassProperty() || use.key === 'callee');
    return uniq(uses.flatMap((use) => runTimesOf(use, seen)));
  }
  return [{ role, call, at: path }];
}

/** The name by which a function, or a class's constructor and fields, are run. */
function nameOfRoutine(path: NodePath): Binding | undefined {
  const isBuilding =
    path.isClassProperty({ static: false }) || path.isClassMethod({ kind: 'constructor' });
  const named = isBuilding ? path.parentPath?.parentPath : path;
  if (named?.isFunctionDeclaration() || (isBuilding && named?.isClassDeclaration())) {
    return named.parentPath?.scope.getBinding(named.node.id?.name ?? '');
  }
  return path.isFunction() ? bindingOf(receiverOf(path)) : undefined;
}

function runsLater(path: NodePath): boolean {
  const { parentPath: parent } = path;
  if (!parent || !path.isFunction() || path.isClassMethod({ kind: 'constructor' })) return false;
  return (
    path.isMethod() ||
    parent.isObjectProperty() ||
    parent.isClassProperty() ||
    isCallTo(parent, 'callFake', 'createSpy', 'fn', 'mockImplementation')
  );
}

/** Whether it is declared directly in the file or in a describe, so that specs share it. */
export function isShared({ scope, kind }: Binding): boolean {
  const [call] = callsAround(scope.path);
  const isInDescribe =
    roleOf(call) === 'describe' && call && callbackOf(call)?.node === scope.block;
  return kind !== 'param' && (scope.path.isProgram() || Boolean(isInDescribe));
}

/** Whether code directly in the describe means this variable by its name. */
export function isVisibleIn(describe: JasmineCall, binding: Binding): boolean {
  return callbackOf(describe)?.scope.getBinding(binding.identifier.name) === binding;
}
