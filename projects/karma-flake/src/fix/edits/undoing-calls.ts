// Cures that call the project's or a library's own way back: a reset, a setter, the opposite method.
import type { Binding, NodePath } from '@babel/traverse';
import type { CallExpression, Function as FunctionNode } from '@babel/types';
import { compact, sortBy, uniq } from 'lodash';
import { dottedNameOf, holdsLine, lastNameOf } from '../../sources/syntax';
import {
  child,
  children,
  findAll,
  functionOf,
  keyOf,
  mentionsAny,
  namesOf,
  rootOf,
  variablesIn,
} from '../source/expressions';
import { isVisibleIn } from '../source/jasmine-calls';
import type { SourceFile, SourceReader } from '../source/source-file';
import { asGuess, type Edit } from './edit';
import { importOfName } from './imports';
import type { LeakInFile } from './leak-in-file';

const RESETS = /^_*(reset|clear|clean|restore|flush|forget|destroy|dispose)/i;
const BARE_RESETS = ['reset', 'clear'];
/** No other call of theirs takes one back. */
const WITHOUT_WAY_BACK = ['Object', 'Reflect', 'TestBed', 'spyOn', 'spyOnProperty', 'vi'];
const MAX_EXPORTS = 6;
const MAX_OTHER_ARGUMENTS = 3;
/** By the word that a method's name starts with. */
const OPPOSITES: Record<string, string[]> = {
  add: ['remove', 'delete'],
  attach: ['detach'],
  disable: ['enable'],
  enable: ['disable'],
  install: ['uninstall'],
  lock: ['unlock'],
  on: ['off'],
  open: ['close'],
  pause: ['resume'],
  register: ['unregister'],
  set: ['reset', 'clear', 'remove', 'delete'],
  show: ['hide'],
  start: ['stop'],
};

/** The exported functions of the variable's own file that use it, with no argument or its old value. */
export function exportedResets(leak: LeakInFile, read: SourceReader): Edit[] {
  const { variable, site } = leak.finding;
  const module =
    variable && variable.scope !== 'library' ? read(variable.declared.file) : undefined;
  if (!variable || !module || module === leak.source) return [];
  const old = leak.source.literalOf(leak.finding.change?.from ?? '');
  const calls = exportedFunctionsOf(module).flatMap(({ root, callee, code }) => {
    const isReset = RESETS.test(callee.split('.').at(-1) ?? '');
    const uses = findAll(
      code,
      ({ node }) => node.type === 'Identifier' && node.name === variable.name.replace('#', ''),
    );
    const imports = importOfName(root, module, leak.source);
    const needed = code.node.params.filter(
      (each) => each.type !== 'AssignmentPattern' && !('optional' in each && each.optional),
    );
    const isGuilty = site?.file === module.file && holdsLine(code.node, site.line ?? 0);
    if (!imports) return [];
    if (!isReset && !uses.some(mayWrite)) return [];
    if (needed.length === 0 && !isGuilty)
      return { call: `${callee}()`, imports, isSure: isReset && uses.length > 0 };
    const isSetter = uses.some(
      (use) => (use.key === 'property' ? use.parentPath : use)?.key === 'left',
    );
    return needed.length === 1 && old && uses.length > 0
      ? { call: `${callee}(${old})`, imports, isSure: isSetter && isGuilty }
      : [];
  });
  return sortBy(calls, ({ isSure }) => !isSure)
    .slice(0, MAX_EXPORTS)
    .flatMap(({ call, imports, isSure }) => {
      const edits = leak.cleanUp([call], { changes: imports });
      return isSure ? edits : edits.map(asGuess);
    });
}

/** The framework's own call that takes back the guilty one, as `vi.unstubAllGlobals()` does. */
export function frameworksWayBack(leak: LeakInFile): Edit[] {
  const { waysBack } = leak.source.dialect;
  const nameOf = ({ node }: NodePath): string =>
    (node.type === 'CallExpression' && dottedNameOf(node.callee)) || '';
  const isKnown = (path: NodePath): boolean => Object.hasOwn(waysBack, nameOf(path));
  const call = leak.site && leak.source.nodeAt(leak.site, isKnown);
  return call ? leak.cleanUp([waysBack[nameOf(call)] as string]) : [];
}

/** The guilty call once more, with arguments or a name that may take it back. */
export function reversedCalls(leak: LeakInFile): Edit[] {
  const { source, describe, guiltyCall: call, finding } = leak;
  const callee = call && child(call, 'callee');
  const isUsable = (code: NodePath): boolean =>
    !!describe &&
    !mentionsAny(code.node) &&
    variablesIn(code).every((each) => isVisibleIn(describe, each));
  if (!call || !callee || !isUsable(callee)) return [];
  if (WITHOUT_WAY_BACK.includes(source.codeOf(rootOf(callee).node)) && namesOf(callee)) return [];
  const name = source.codeOf(callee.node);
  const argumentsOf = (each: NodePath): string[] =>
    children(each, 'arguments').map(({ node }) => source.codeOf(node));
  const given = argumentsOf(call);
  const old = source.literalOf(finding.change?.from ?? '');
  const others = source.calls
    .filter(
      (each) =>
        each.isCallExpression() && source.codeOf(each.node.callee) === name && isUsable(each),
    )
    .map((each) => argumentsOf(each).join(', '));
  const lists = [
    old && given.length > 0 && isUsable(call) && [...given.slice(0, -1), old].join(', '),
    neutralArguments(call),
    ...uniq(others).slice(0, MAX_OTHER_ARGUMENTS + 1),
  ];
  const calls = [
    ...compact(lists)
      .filter((list) => list !== given.join(', '))
      .map((list) => `${name}(${list})`),
    ...oppositesOf(callee).flatMap((method) => {
      const takesArguments = isUsable(call) && !BARE_RESETS.includes(method);
      const owner = source.codeOf(child(callee, 'object').node);
      return ['', ...(takesArguments ? [given.slice(0, 1).join(), given.join(', ')] : [])].map(
        (list) => `${owner}.${method}(${list})`,
      );
    }),
  ];
  return uniq(calls)
    .flatMap((each) => leak.cleanUp([each]))
    .map(asGuess);
}

/** It is assigned, or a method of it is called. */
function mayWrite(use: NodePath): boolean {
  const { key, parentPath } =
    use.find((each) => each.key !== 'object' && each.key !== 'property') ?? use;
  return (
    key === 'left' ||
    key === 'callee' ||
    !!parentPath?.isUpdateExpression() ||
    !!parentPath?.isUnaryExpression({ operator: 'delete' })
  );
}

/** Numbers become 0 and booleans turn round, as in `scrollTo(0, 0)`. */
function neutralArguments(call: NodePath<CallExpression>): string | undefined {
  if (
    /^scroll(To|By|IntoView)?$/.test(lastNameOf(call.node.callee) ?? '') &&
    call.node.arguments.length > 0
  )
    return '0, 0';
  const all = call.node.arguments.map((node) =>
    node.type === 'NumericLiteral'
      ? '0'
      : node.type === 'BooleanLiteral'
        ? String(!node.value)
        : undefined,
  );
  return all.includes(undefined) ? undefined : all.join(', ');
}

function oppositesOf(callee: NodePath): string[] {
  const name = callee.isMemberExpression() ? (namesOf(callee)?.at(-1) ?? keyOf(callee) ?? '') : '';
  const [, verb = '', rest = ''] = /^([a-z]+)(.*)$/.exec(name) ?? [];
  const opposites = Object.hasOwn(OPPOSITES, verb) ? (OPPOSITES[verb] ?? []) : [];
  return name
    ? uniq([...opposites.map((each) => each + rest), ...BARE_RESETS]).filter(
        (each) => each !== name,
      )
    : [];
}

interface ExportedFunction {
  /** The name to import. */
  root: string;
  callee: string;
  code: NodePath<FunctionNode>;
}

/** Also the public static methods of its classes, and the methods of its objects. */
function exportedFunctionsOf(module: SourceFile): ExportedFunction[] {
  const isExported = ({ referencePaths }: Binding): boolean =>
    !module.isModule ||
    referencePaths.some(
      (use) => use.isExportNamedDeclaration() || use.parentPath?.isExportSpecifier(),
    );
  return Object.entries(module.program.scope.bindings)
    .filter(([, binding]) => isExported(binding))
    .flatMap(([root, binding]) => {
      const own = functionOf(binding);
      if (own?.isFunction()) return { root, callee: root, code: own };
      const isMethod = ({ node, parentPath }: NodePath): boolean =>
        parentPath?.parentPath === binding.path &&
        (node.type === 'ObjectMethod' ||
          (node.type === 'ClassMethod' && node.static && !node.accessibility?.startsWith('pr')));
      return findAll(binding.path, isMethod).map((code) => ({
        root,
        callee: `${root}.${keyOf(code)}`,
        code: code as NodePath<FunctionNode>,
      }));
    });
}
