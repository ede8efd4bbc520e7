// Makes what was built once anew for each spec.
import type { Binding, NodePath } from '@babel/traverse';
import { compact, map, uniq } from 'lodash';
import { shortList } from '../../model/text';
import { dottedNameOf } from '../../sources/syntax';
import {
  bare,
  bindingOf,
  child,
  children,
  findAll,
  functionOf,
  initialValueOf,
  isCallTo,
  rootOf,
  variablesIn,
} from '../source/expressions';
import {
  callbackOf,
  declaresSpecs,
  hasAssertion,
  isShared,
  isVisibleIn,
  runTimesOf,
  usesOf,
  type RunTime,
} from '../source/jasmine-calls';
import { encloses, type SourceFile } from '../source/source-file';
import { importHint, type Edit } from './edit';
import { followVariables } from './probes';
import { describesToHook, nameOfOriginal } from './rebuild-text';

const NAMED_VARIABLES = 3;

/**
 * Moves the making of these variables into a `beforeEach`, with all that is built from them. An
 * imported one is cloned there. Undefined if code that cannot move reads one of them.
 */
export function rebuild(source: SourceFile, holders: readonly Binding[]): Edit | undefined {
  const variables = new Set(holders);
  const moved = new Set<NodePath>();
  for (const variable of variables) {
    if (!canMove(variable)) return undefined;
    if (variable.kind === 'module' || initialValueOf(variable)) moved.add(variable.path);
    for (const time of usesOf(variable).flatMap((use) => runTimesOf(use))) {
      if (time.role === 'beforeAll') return undefined;
      if (time.role !== 'describe') continue;
      const step = stepAt(time);
      const targets = step && targetsOf(step);
      if (!targets) return undefined;
      moved.add(step);
      for (const target of targets) variables.add(target);
    }
  }
  const steps = [...moved];
  const reach = uniq(steps.flatMap((step) => describesToHook(source, step)));
  if (reach.length === 0) return undefined;

  const names = [...variables].map(({ identifier }) => identifier.name);
  const originals = [...variables]
    .filter(({ kind }) => kind === 'module')
    .map((each) => [each.identifier.name, nameOfOriginal(source, each)] as const);
  const imported = holders.find(({ kind }) => kind === 'module')?.identifier.name;
  return {
    kind: imported ? 'clone' : 'rebuild',
    source,
    advice: imported
      ? `give each spec its own cloneMock(${imported}) in a beforeEach${importHint(source, 'cloneMock')}`
      : `build ${inWords(names)} in a beforeEach`,
    changes: steps.map((path) => ({ type: 'rebuild', path })),
    reach: reach.map(({ node }) => node),
    names,
    probes: reach.map((describe) => {
      const visible = [...variables].filter((each) => isVisibleIn(describe, each));
      return followVariables(
        describe,
        source,
        map(visible, 'identifier.name'),
        Object.fromEntries(originals),
      );
    }),
  };
}

export function inWords(names: readonly string[]): string {
  const quoted = names.map((name) => `\`${name}\``);
  const words = shortList(quoted, NAMED_VARIABLES + 1, (rest) => `${rest} more`);
  return compact([words.slice(0, -1).join(', '), words.at(-1)]).join(' and ');
}

function canMove(variable: Binding): boolean {
  const { path } = variable;
  if (!isShared(variable)) return false;
  if (path.isImportSpecifier() || path.isImportDefaultSpecifier()) return true;
  const isPlain = path.isVariableDeclarator() && path.node.id.type === 'Identifier';
  const statement = path.parentPath;
  const isExported = variable.referencePaths.some((use) =>
    use.find((it) => it.isExportDeclaration()),
  );
  const isDirect =
    statement?.parentPath?.isProgram() || statement?.parentPath?.parent === variable.scope.block;
  return isPlain && !isExported && Boolean(isDirect);
}

/** The declarator or the statement, directly in a describe or the file, that holds this code. */
function stepAt({ call, at }: RunTime): NodePath | undefined {
  const callback = call && callbackOf(call);
  const block = callback ? child(callback, 'body').node : at.scope.getProgramParent().block;
  const statement = at.find(({ parent }) => parent === block);
  if (!statement?.isStatement() || declaresSpecs(statement) || hasAssertion(statement)) {
    return undefined;
  }
  if (!statement.isVariableDeclaration()) return statement;
  return children(statement, 'declarations').find(({ node }) => encloses(node, at.node));
}

/** The shared variables that a step declares or may change. Undefined if it must not run again. */
function targetsOf(step: NodePath): Binding[] | undefined {
  if (step.isVariableDeclarator()) {
    const declared = bindingOf(child(step, 'id'));
    return declared && [declared];
  }
  if (!step.isExpressionStatement() && !step.isLoop() && !step.isIfStatement()) return undefined;
  const targets: Binding[] = [];
  for (const statement of findAll(step, (each) => each.isExpressionStatement())) {
    const action = bare(child(statement, 'expression'));
    const target = bindingOf(rootOf(changedBy(action)));
    const called = action.isCallExpression() && functionOf(target);
    if (target && encloses(step.node, target.identifier)) continue;
    // An imported function may declare specs, and an imported object is not this file's to renew.
    if (!target || (target.kind === 'module' && !bindingOf(changedBy(action)))) return undefined;
    if (called) targets.push(...variablesIn(called).filter(isChangeable));
    else if (target.kind === 'module') return undefined;
    else targets.push(target);
  }
  return targets;
}

function changedBy(action: NodePath): NodePath {
  if (action.isAssignmentExpression()) return child(action, 'left');
  if (action.isUpdateExpression() || action.isUnaryExpression()) return child(action, 'argument');
  if (!action.isCallExpression()) return action;
  const isOnArgument = dottedNameOf(action.node.callee)?.startsWith('Object.');
  return (isOnArgument && children(action, 'arguments')[0]) || child(action, 'callee');
}

/** Whether a variable of this file may hold something that specs can change. */
export function isChangeable(variable: Binding): boolean {
  if (!variable.path.isVariableDeclarator()) return false;
  const given = initialValueOf(variable);
  if (!given || !variable.constant) return true;
  const value = bare(given);
  const isToken = value.isNewExpression() && dottedNameOf(value.node.callee) === 'InjectionToken';
  const isFixed = value.isLiteral() || value.isFunction() || value.isClass();
  return !isToken && !isFixed && !value.isBinaryExpression() && !isCallTo(value, 'Symbol');
}
