// Gives a brittle spec the statement of another spec that it has relied on.
import type { NodePath } from '@babel/traverse';
import { compact, map, range, sortBy, takeWhile, uniq, uniqBy } from 'lodash';
import type { Finding } from '../../model/report';
import { maskSecrets } from '../../model/secrets';
import {
  bindingOf,
  child,
  freeNamesIn,
  isCallTo,
  mentionsAny,
  namesOf,
  rootOf,
} from '../source/expressions';
import { keysOf } from '../source/holders';
import {
  callbackOf,
  callsAround,
  describesAround,
  hasAssertion,
  hooksOf,
  isShared,
  roleOf,
  statementsOf,
  type JasmineCall,
} from '../source/jasmine-calls';
import { encloses, startOf, type SourceFile } from '../source/source-file';
import { addAfterSetUp, addBeforeHooks, asGuess, type Edit, type TextChange } from './edit';
import { importLike } from './imports';
import type { LeakInFile, LocatedSpec } from './leak-in-file';
import { storageItemOf } from './page-state';
import { noteStartOf } from './probes';

const ADVICE_LENGTH = 100;
/** A longer set-up is another spec over again, and a person would write a shorter one. */
const MAX_STATEMENTS = 4;
const MAX_GUESSES = 6;

/** `leaks` are the places in the spec that sets up the state, one for each proof. */
export function giveSetUp(leaks: readonly LeakInFile[], brittle: LocatedSpec): Edit[] {
  const [first] = leaks;
  const actions = compact(leaks.map(actionOf));
  if (!first || actions.length < leaks.length) return [];
  const [describe] = describesAround(brittle.spec);
  const hasSetUp = describesAround(brittle.spec).some(
    (each) => hooksOf(each, 'beforeEach').length > 0,
  );
  const wanted = actions.flatMap((action) => [action, ...settingsOf(action)]);
  const inSpec = copyInto(brittle.spec, wanted, first.source, brittle);
  // The spec's own hooks may be what needs the state.
  const inHook = describe && hasSetUp && copyInto(describe, wanted, first.source, brittle);
  const isFromHook = actions.every((action) => roleOf(callsAround(action)[0]) === 'beforeEach');
  // These only run what an earlier statement has started.
  const onlyWaits = actions.every((action) => isCallTo(action, 'tick', 'flush', 'flushMicrotasks'));
  const edits = [
    ...(onlyWaits ? [] : isFromHook ? [inHook, inSpec] : [inSpec, inHook]),
    assignFor(brittle, map(leaks, 'finding')),
  ];
  // The action may work only after some of what the other spec did before it.
  const earlier = uniq(actions.flatMap(earlierThan));
  const lastOnes = range(1, MAX_STATEMENTS).map((amount) => earlier.slice(-amount));
  const parts =
    earlier.length > 1 ? [...earlier.slice(-MAX_GUESSES).map((each) => [each]), ...lastOnes] : [];
  const withSome = (some: NodePath[]): Edit | undefined =>
    copyInto(brittle.spec, [...some, ...actions], first.source, brittle);
  const guesses = compact(parts.map(withSome)).filter(({ doubt }) => !doubt);
  return compact([...edits, ...guesses.map(asGuess), withSome(earlier)]);
}

/** For plain values at a path that the brittle spec can name. */
function assignFor({ source, spec }: LocatedSpec, proofs: readonly Finding[]): Edit | undefined {
  const lines = proofs.flatMap(({ subject = '', change, kind }) => {
    const [, root = ''] = /^([\w$]+)(?:\.[\w$]+|\[\d+\])+$/.exec(subject) ?? [];
    const value = source.literalOf(change?.to ?? '');
    const isNamed =
      (kind === 'variable' || kind === 'module') &&
      callbackOf(spec)?.parentPath?.scope.hasBinding(root);
    return isNamed && value ? source.statement(`${subject} = ${value}`) : [];
  });
  if (lines.length < proofs.length) return undefined;
  const changes: TextChange[] = [{ type: 'add', into: spec, code: lines.join('\n') }];
  const advice = `start the spec with ${shortened(lines.join(' '))}`;
  return {
    kind: 'set-up',
    source,
    advice,
    changes,
    reach: [spec.node],
    probes: noteStartOf(spec, source),
  };
}

/** Needs none of what the other spec did to store these. `stored` has the values by subject. */
export function storeFor(
  { source, spec }: LocatedSpec,
  proofs: readonly Finding[],
  stored: Record<string, string>,
): Edit[] {
  const items = proofs.flatMap(({ subject = '' }) => {
    const [store, key, value] = [...(storageItemOf(subject) ?? []), stored[subject]];
    const isKnown =
      store && key !== undefined && value !== undefined && maskSecrets(value) === value;
    return isKnown ? { store, key: source.quoted(key), value: source.quoted(value) } : [];
  });
  const [describe] = describesAround(spec);
  if (!describe || items.length < proofs.length) return [];
  const setUp = items.map(({ store, key, value }) => `${store}.setItem(${key}, ${value})`);
  const cleanUp = source.hook(
    'afterEach',
    items.map(({ store, key }) => source.statement(`${store}.removeItem(${key})`)),
  );
  const code = setUp.map((each) => source.statement(each)).join('\n');
  const changes: TextChange[] = [
    { type: 'add', into: spec, code },
    addAfterSetUp(describe, cleanUp),
  ];
  const advice = `start the spec with ${shortened(setUp.join('; '))}, and remove that in an afterEach`;
  return [
    {
      kind: 'set-up',
      source,
      advice,
      changes,
      reach: [describe.node],
      probes: noteStartOf(spec, source),
    },
  ];
}

function shortened(code: string): string {
  const shown = code.replace(/\s+/g, ' ').replace(/;$/, '');
  return shown.length > ADVICE_LENGTH ? `${shown.slice(0, ADVICE_LENGTH)}…` : shown;
}

/** The assignment or call that sets the state up. It may stand inside an assertion. */
function actionOf(leak: LeakInFile): NodePath | undefined {
  const { source, call, finding } = leak;
  const isWrite = (path: NodePath): boolean =>
    path.isAssignmentExpression() || path.isUpdateExpression();
  const isAction = (path: NodePath): boolean =>
    (isWrite(path) || path.isCallExpression()) &&
    callsAround(path).length > 0 &&
    !hasAssertion(path) &&
    !path.isAncestor(leak.spec) &&
    path !== leak.spec;
  const lastKey = keysOf(finding.subject ?? '').at(-1) ?? finding.subject;
  let action = call
    ? source.nodeAt(call, isAction)
    : leak.find(
        (path) => path.isAssignmentExpression() && namesOf(child(path, 'left'))?.at(-1) === lastKey,
      );
  // `jasmine.getEnv()` is only the start of `jasmine.getEnv().allowRespy(true)`.
  for (const outer of action?.getAncestry() ?? []) {
    if (outer.isStatement() || outer.isFunction() || outer.isSequenceExpression()) break;
    if (isAction(outer)) action = outer;
  }
  return action;
}

/** After `api = createSpyObj(…)`, the statements such as `api.load.and.returnValue(…)`. */
function settingsOf(action: NodePath): NodePath[] {
  const variable = action.isAssignmentExpression() ? bindingOf(child(action, 'left')) : undefined;
  const following = variable ? (action.getStatementParent()?.getAllNextSiblings() ?? []) : [];
  return takeWhile(following, (each) => {
    const code = each.isExpressionStatement() && child(each, 'expression');
    const root = code && rootOf(code.isAssignmentExpression() ? child(code, 'left') : code);
    return !!root && bindingOf(root) === variable;
  });
}

function earlierThan(action: NodePath): NodePath[] {
  const [step] = callsAround(action);
  return (step ? statementsOf(step) : []).filter(
    (each) =>
      startOf(each.node) < startOf(action.node) &&
      !encloses(each.node, action.node) &&
      each.isExpressionStatement() &&
      !hasAssertion(each),
  );
}

function copyInto(
  into: JasmineCall,
  actions: readonly NodePath[],
  from: SourceFile,
  { source, spec }: LocatedSpec,
): Edit | undefined {
  const scope = callbackOf(into)?.scope;
  if (!scope) return undefined;
  const copied = new Set(actions);
  const imports: TextChange[] = [];
  for (const code of copied) {
    let waits = false;
    code.traverse({ AwaitExpression: () => void (waits = true) });
    if (waits || mentionsAny(code.node) || hasAssertion(code)) return undefined;
    for (const variable of uniq(compact(freeNamesIn(code).map(bindingOf)))) {
      const there = scope.getBinding(variable.identifier.name);
      if (there === variable || (there?.kind === 'module' && variable.kind === 'module')) continue;
      const isLocal = variable.path.isVariableDeclarator() && !isShared(variable);
      const needed = !there && importLike(variable, from, source);
      if (needed) imports.push(needed);
      else if (isLocal) copied.add(variable.path.parentPath as NodePath);
      else return undefined;
    }
  }
  const parts = sortBy(uniqBy([...copied], 'node'), ({ node }) => startOf(node));
  const lines = parts.map((part) =>
    part.isStatement() ? from.codeOf(part.node) : source.statement(from.codeOf(part.node)),
  );
  const declares = parts.flatMap((part) =>
    Object.keys(part.isVariableDeclaration() ? part.getBindingIdentifiers() : {}),
  );
  // Braces keep the copied variables apart from the spec's own.
  const code = declares.some((name) => scope.hasBinding(name))
    ? source.block('', lines).trimStart()
    : lines.join('\n');
  const action = shortened(lines.join(' '));
  return {
    kind: 'set-up',
    source,
    advice: into === spec ? `start the spec with ${action}` : `run ${action} in a beforeEach`,
    changes: [
      into === spec
        ? { type: 'add', into, code }
        : addBeforeHooks(into, source.hook('beforeEach', lines)),
      ...imports,
    ],
    reach: [into.node],
    doubt:
      parts.length > MAX_STATEMENTS
        ? `it repeats ${parts.length} statements of another spec`
        : undefined,
    probes: noteStartOf(spec, source),
  };
}
