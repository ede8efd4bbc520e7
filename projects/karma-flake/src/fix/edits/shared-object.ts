// Cures for a changed fixture, stub, spy object, Subject or export.
import { posix } from 'node:path';
import type { Binding, NodePath } from '@babel/traverse';
import { compact, partition, upperFirst } from 'lodash';
import { tokenOf } from '../../findings/wording';
import type { Finding } from '../../model/report';
import { place } from '../../model/text';
import { holdsLine, lastNameOf } from '../../sources/syntax';
import { bare, bindingOf, child, initialValueOf, isCallTo, rootOf } from '../source/expressions';
import { Holders, isTestHelper, keysOf } from '../source/holders';
import {
  callbackOf,
  describesAround,
  isVisibleIn,
  runTimesOf,
  roleOf,
  stepsOf,
  type JasmineCall,
} from '../source/jasmine-calls';
import { providerFor, providersIn } from '../source/providers';
import { encloses, type SourceFile, type SourceReader } from '../source/source-file';
import { undoAssignment } from './assignment';
import { addBeforeHooks, HELPERS, importHint, replace, type Edit, type Remedy } from './edit';
import { importOfName } from './imports';
import { inWords, isChangeable, rebuild } from './rebuild';
import type { LeakInFile } from './leak-in-file';
import { cloneProvider, renewStub } from './stub-providers';
import { exportedResets } from './undoing-calls';

/** A rebuild that moves more statements than this is tried after the one-line helper. */
const MAX_PLAIN_STEPS = 10;

export function mendSharedObject(leak: LeakInFile, read: SourceReader): Remedy {
  const { source } = leak;
  const { holders, proven, isRebound } = holdersOf(leak);
  const [imported, own] = partition(holders, ({ kind }) => kind === 'module');
  const mocks = imported.filter((each) => isMock(each, leak.finding));
  const assignment = undoAssignment(leak);
  if (holders.length === 0) {
    const outside = mendUnimported(leak, read);
    return {
      ...outside,
      edits: [
        ...assignment,
        ...exportedResets(leak, read),
        ...outside.edits,
        ...renewStub(leak, read),
      ],
    };
  }

  // The changed value can be reached from the variable that a proof names.
  const roots = proven && holders.includes(proven) ? [proven] : holders;
  // What a beforeAll does is for all its specs, so nothing may be renewed between them.
  if (leak.afterHook === 'afterAll')
    return { edits: compact([...assignment, restoreInPlace(leak, roots)]) };

  // The app reads the very object that it exports, so a clone of that would cut the spec off.
  const isAppState = mocks.length < imported.length && own.length === 0;
  const rebuilt = isAppState ? undefined : rebuild(source, [...own, ...mocks]);
  const restored = [
    isRebound && resetVariable(leak, own[0]),
    ...resetCalls(leak, roots),
    restoreInPlace(leak, roots),
  ];
  const isLarge = (rebuilt?.changes.length ?? 0) > MAX_PLAIN_STEPS;
  return {
    edits: compact([
      ...(isAppState ? assignment : []),
      !isAppState && own.length === 0 && cloneProvider(source, mocks),
      ...(isLarge ? [...restored, rebuilt] : [rebuilt, ...restored]),
      ...(isAppState ? [] : assignment),
      own.map((variable) => setUpForEach(source, variable)).find(Boolean),
      ...exportedResets(leak, read),
      // Specs of other describes may rely on the change.
      restoreInPlace(leak, roots, describesAround(leak.spec).slice(0, 1)),
      ...renewStub(leak, read),
    ]),
  };
}

interface FoundHolders {
  holders: Binding[];
  /** The variable of this file that the proof names. */
  proven: Binding | undefined;
  /** The variable itself may have got another value. */
  isRebound: boolean;
}

function holdersOf({ finding, source, spec, site }: LeakInFile): FoundHolders {
  const { subject = '', holder: variable = finding.variable } = finding;
  let holders = new Holders(spec);
  // A private field is named with its object: "#tickets of queue".
  const path = /^#\S+ of (.+)/.exec(subject)?.[1] ?? subject;
  const name = tokenOf(path);
  const proven =
    variable?.declared.file === source.file
      ? source.variableNamed(variable.name, variable.declared.line)
      : undefined;
  const isDeclaredHere = proven?.identifier.name === name;
  const provider =
    !isDeclaredHere && finding.kind !== 'module' && providerFor(source, spec, subject);
  const start = isDeclaredHere
    ? proven
    : (importOf(source, name) ??
      (path === subject ? undefined : callbackOf(spec)?.scope.getBinding(name)));
  const keys = keysOf(path.slice(name.length));
  const isStub = finding.kind === 'mutation' || finding.kind === 'spy';

  if (provider) holders.follow(provider.value, keysOf(subject.slice(provider.label.length)));
  else if (start && (!isStub || variable))
    holders.followVariable(start, path === subject ? keys : [...keys, '#']);
  if (proven && !isDeclaredHere && !holders.found.has(proven)) {
    const fromProof = new Holders(spec).followVariable(proven, undefined);
    if (fromProof.found.has(proven)) holders = fromProof;
  }
  if (holders.found.size === 0 && variable) {
    const held = importOf(source, variable.name);
    if (held) holders.followVariable(held, undefined);
  }
  if (holders.found.size === 0 && isStub) {
    // The token is called otherwise in the source, or a function such as `provideMockStore` made it.
    const written =
      site &&
      source.nodeAt(site, (each) => each.isAssignmentExpression() || each.isCallExpression());
    const target =
      written && rootOf(child(written, written.isCallExpression() ? 'callee' : 'left'));
    if (target && bindingOf(target)?.kind !== 'module') holders.follow(target, undefined);
    if (holders.found.size === 0)
      for (const value of likelyStubs(source, spec, keys)) holders.follow(value, undefined);
  }
  const isRebound = isDeclaredHere && path === name && start?.constant === false;
  const found = [...holders.found].filter((each) => each.kind === 'module' || isChangeable(each));
  return { holders: isRebound && start ? [start] : found, proven, isRebound };
}

/** The spec's stubs that have the changed key, and the state that it gives to NgRx's MockStore. */
function likelyStubs(source: SourceFile, spec: JasmineCall, [key]: string[]): NodePath[] {
  const steps = stepsOf(spec);
  const stores = source.calls.filter((path) => isCallTo(path, 'provideMockStore'));
  const stubs = providersIn(source)
    .map(({ value }) => value)
    .filter((value) => {
      const code = bindingOf(value)?.path ?? value;
      let hasKey = false;
      code.traverse({ Identifier: ({ node }) => void (hasKey ||= node.name === key) });
      return hasKey;
    });
  return [...stubs, ...stores].filter((value) =>
    runTimesOf(value).some(
      ({ role, call }) => role === 'describe' || steps.includes(call as JasmineCall),
    ),
  );
}

function importOf(source: SourceFile, name: string): Binding | undefined {
  return Object.values(source.program.scope.bindings).find(
    ({ kind, path, identifier }) =>
      kind === 'module' &&
      (path.isImportSpecifier() ? lastNameOf(path.node.imported) : identifier.name) === name,
  );
}

function isMock({ path, identifier, referencePaths }: Binding, { variable }: Finding): boolean {
  const from = path.parent.type === 'ImportDeclaration' ? path.parent.source.value : '';
  const isClass = referencePaths.some(
    ({ parentPath, key }) => key === 'callee' && parentPath?.isNewExpression(),
  );
  const isProvided = referencePaths.some(
    ({ parent }) => parent.type === 'ObjectProperty' && lastNameOf(parent.key) === 'useValue',
  );
  const isNamedSo = [from, identifier.name, posix.basename(variable?.declared.file ?? '')].some(
    isTestHelper,
  );
  return !isClass && (isNamedSo || isProvided);
}

/** For the calls of a spy that the app may hold on to. */
function resetCalls(leak: LeakInFile, [spy, ...others]: Binding[]): Edit[] {
  const { spyMakers, forgetCalls } = leak.source.dialect;
  const made = spy && initialValueOf(spy);
  const describe = spy && describesAround(leak.spec).findLast((each) => isVisibleIn(each, spy));
  if (!made || others.length > 0 || !isCallTo(bare(made), ...spyMakers)) return [];
  const { name } = spy.identifier;
  return leak
    .in(describe)
    .cleanUp([name + forgetCalls])
    .map((edit) => ({ ...edit, names: [name] }));
}

function restoreInPlace(
  leak: LeakInFile,
  all: Binding[],
  around = describesAround(leak.spec),
): Edit | undefined {
  const { finding } = leak;
  if (/^#/.test(finding.subject ?? '') || finding.change?.to === 'frozen') return undefined;
  // What is built into another is restored along with that.
  const isPartOf = (part: Binding, whole: Binding): boolean => {
    const value = part !== whole && initialValueOf(whole);
    return !!value && part.referencePaths.some((use) => isHeldBy(value, use));
  };
  const holders = all.filter((part) => !all.some((whole) => isPartOf(part, whole)));
  const describes = leak.afterHook === 'afterAll' ? compact([leak.describe]) : around;
  const describe = describes.findLast((each) => holders.every((it) => isVisibleIn(each, it)));
  const names = holders.map(({ identifier }) => identifier.name);
  const isMethod = names.length === 1 && finding.subject?.includes('.prototype.');
  return describe && restoreEdit(leak, describe, isMethod ? [`${names[0]}.prototype`] : names);
}

/** Whether only object and array literals lie between the two. */
function isHeldBy(value: NodePath, part: NodePath): boolean {
  const isStructure = (each: NodePath): boolean =>
    each.isObjectExpression() ||
    each.isArrayExpression() ||
    each.isObjectProperty() ||
    bare(each) !== each;
  return (
    isStructure(value) && part.findParent((each) => each === value || !isStructure(each)) === value
  );
}

function restoreEdit(
  { source, afterHook }: LeakInFile,
  describe: JasmineCall,
  names: string[],
): Edit {
  const helper = `restore${upperFirst(afterHook)}`;
  const where =
    afterHook === 'afterAll'
      ? 'above the beforeAll, which puts it back in an afterAll'
      : 'in the describe';
  const call = `${helper}(() => ${names.length === 1 ? names[0] : `[${names.join(', ')}]`})`;
  return {
    kind: 'restore',
    source,
    advice: `${call} ${where}${importHint(source, helper)}`,
    changes: [
      addBeforeHooks(describe, source.statement(call)),
      { type: 'import', name: helper, from: HELPERS },
    ],
    reach: [describe.node],
    names,
  };
}

/** For a `let` that specs assign, and that cannot be rebuilt. */
function resetVariable(
  { source, spec }: LeakInFile,
  variable: Binding | undefined,
): Edit | undefined {
  const describe =
    variable && describesAround(spec).findLast((each) => isVisibleIn(each, variable));
  if (!variable || !describe) return undefined;
  const { name } = variable.identifier;
  const saved = source.newName(`${name}Before`, variable);
  const code = [
    source.declaration(saved, `typeof ${name}`),
    source.hook('beforeEach', [source.statement(`${saved} = ${name}`)]),
    source.hook('afterEach', [source.statement(`${name} = ${saved}`)]),
  ];
  return {
    kind: 'put-back',
    source,
    advice: `save ${inWords([name])} in a beforeEach, and put it back in an afterEach`,
    changes: [addBeforeHooks(describe, code.join('\n'))],
    reach: [describe.node],
    names: [name],
  };
}

/** For what a `beforeAll` builds. */
function setUpForEach(source: SourceFile, variable: Binding): Edit | undefined {
  const hook = variable.constantViolations
    .flatMap((each) => runTimesOf(each))
    .find(({ call }) => roleOf(call) === 'beforeAll')?.call;
  const [describe] = hook ? describesAround(hook) : [];
  if (!hook || !describe) return undefined;
  return {
    kind: 'move',
    source,
    advice: `build ${inWords([variable.identifier.name])} in a beforeEach, not in a beforeAll`,
    changes: [replace(hook.node.callee, 'beforeEach')],
    reach: [describe.node],
  };
}

/** For state in a module that the spec's file does not import it from. */
function mendUnimported(leak: LeakInFile, read: SourceReader): Remedy {
  const { finding, source, spec } = leak;
  const { variable } = finding;
  if (!variable || variable.declared.file === source.file) return { edits: [] };
  const { name, declared, scope } = variable;
  if (scope === 'library') {
    return {
      edits: [],
      advice: `${inWords([name])} is a library's own: undo the call that changes it in an afterEach`,
    };
  }
  const exported = exportAround(read(declared.file), declared.line ?? 0);
  const describe = leak.afterHook === 'afterAll' ? leak.describe : describesAround(spec).at(-1);
  const module = read(declared.file);
  const imports = exported && module && importOfName(exported, module, source);
  if (imports && describe) {
    const edit = restoreEdit(leak, describe, [exported]);
    return { edits: [{ ...edit, changes: [...edit.changes, ...imports] }] };
  }
  const owner = isTestHelper(declared.file) ? 'that helper' : 'the app';
  return {
    edits: [],
    advice: `no spec can reach ${inWords([name])} at ${place(declared)}. The cure belongs in ${owner}: keep it in an instance that each spec makes anew, or export a way to reset it`,
  };
}

/** The exported constant or class that holds a line, unless what stands there is private. */
function exportAround(source: SourceFile | undefined, line: number): string | undefined {
  const isPrivate = source?.paths.some(
    ({ node }) =>
      node.loc?.start.line === line &&
      (node.type === 'ClassPrivateProperty' ||
        ('accessibility' in node && /^pr/.test(node.accessibility ?? ''))),
  );
  return Object.values(isPrivate ? {} : (source?.program.scope.bindings ?? {})).find(
    ({ path, constant }) =>
      constant &&
      holdsLine(path.node, line) &&
      !path.isFunction() &&
      path.findParent((each) => each.isExportNamedDeclaration() && encloses(each.node, path.node)),
  )?.identifier.name;
}
