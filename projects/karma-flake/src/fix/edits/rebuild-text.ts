// Writes the declarations and the `beforeEach` hooks for all that a file's edits rebuild.
import type { Binding, NodePath } from '@babel/traverse';
import type { Identifier, Node, VariableDeclaration, VariableDeclarator } from '@babel/types';
import { camelCase, sortBy, uniq, upperFirst } from 'lodash';
import { dottedNameOf, lastNameOf } from '../../sources/syntax';
import {
  bindingOf,
  child,
  findAll,
  isCallTo,
  mentionsAny,
  variablesIn,
} from '../source/expressions';
import {
  callbackOf,
  describesAround,
  hooksOf,
  roleOf,
  usesOf,
  type JasmineCall,
} from '../source/jasmine-calls';
import { encloses, endOf, startOf, type SourceFile } from '../source/source-file';
import { addBeforeHooks, HELPERS, insertAt, replace, type TextChange } from './edit';

/** A longer value keeps its place, as a function's result, so that the diff stays small. */
const MAX_MOVED_LINES = 12;

const PRIMITIVES: Partial<Record<Node['type'], string>> = {
  StringLiteral: 'string',
  TemplateLiteral: 'string',
  NumericLiteral: 'number',
  BooleanLiteral: 'boolean',
};

interface MovedStep {
  /** For the hook. */
  code: string;
  /** What becomes of its old place. */
  changes: TextChange[];
}

export function rebuildChanges(source: SourceFile, steps: readonly NodePath[]): TextChange[] {
  const changes: TextChange[] = [];
  const hooks = new Map<JasmineCall, string[]>();
  for (const step of sortBy(steps, ({ node }) => startOf(node))) {
    const describes = describesToHook(source, step);
    const moved = step.isVariableDeclarator()
      ? moveValue(source, step, describes)
      : step.isStatement()
        ? moveStatement(source, step)
        : cloneImport(source, step);
    changes.push(...moved.changes);
    for (const each of describes) hooks.set(each, [...(hooks.get(each) ?? []), moved.code]);
  }
  for (const [describe, lines] of hooks) {
    const [first] = hooksOf(describe, 'beforeEach');
    changes.push(
      first && canStartWith(first, steps)
        ? { type: 'add', into: first, code: lines.join('\n') }
        : addBeforeHooks(describe, source.hook('beforeEach', lines)),
    );
  }
  return changes;
}

/** Whether the steps mean the same at the start of this hook as in one of their own. */
function canStartWith(hook: JasmineCall, steps: readonly NodePath[]): boolean {
  const callback = callbackOf(hook);
  if (!callback || !child(callback, 'body').isBlockStatement()) return false;
  // `inject([…], …)` makes the stubs before its function runs.
  if (callback.findParent((each) => encloses(hook.node, each.node) && isCallTo(each, 'inject')))
    return false;
  const names = steps.flatMap((step) => findAll(step, (each) => each.isIdentifier()));
  const hides = ({ node }: NodePath): boolean =>
    callback.scope.hasOwnBinding((node as Identifier).name);
  return !names.filter((name) => name.key !== 'key' && name.key !== 'property').some(hides);
}

/** A `beforeEach` outside any describe would run for every file, so each outermost one gets it. */
export function describesToHook(source: SourceFile, step: NodePath): JasmineCall[] {
  const [own] = describesAround(step);
  if (own) return [own];
  const outermost = source.calls.filter(
    (path): path is JasmineCall =>
      roleOf(path) === 'describe' && describesAround(path).length === 0,
  );
  const variables = step.isStatement() ? variablesIn(step) : [declaredBy(step)];
  const users = uniq(variables.flatMap(usesOf).map((use) => describesAround(use).at(-1)));
  // Through a function or another variable of the file, any of them may use it.
  return outermost.filter((each) => users.includes(each) || users.includes(undefined));
}

function declaredBy(step: NodePath): Binding {
  return bindingOf(child(step, step.isVariableDeclarator() ? 'id' : 'local')) as Binding;
}

function moveValue(
  source: SourceFile,
  declarator: NodePath<VariableDeclarator>,
  describes: JasmineCall[],
): MovedStep {
  const { node } = declarator;
  const statement = declarator.parent as VariableDeclaration;
  const init = node.init as Node;
  const { name } = declaredBy(declarator).identifier;
  const annotation = 'typeAnnotation' in node.id ? node.id.typeAnnotation : undefined;
  const type = annotation || !source.isTyped ? '' : evidentType(source, init);
  // From after the `=`, so that comments and parentheses come along.
  const afterId = source.codeOf(node, endOf(node.id));
  const value = afterId.replace(/^\s*= ?/, '');
  const keyword = { start: startOf(statement), end: startOf(statement) + statement.kind.length };
  const toLet = (lead = ''): TextChange[] => [
    ...(lead ? [insertAt(keyword.start, lead)] : []),
    ...(statement.kind === 'const' ? [{ type: 'replace' as const, ...keyword, code: 'let' }] : []),
  ];
  const typed = (code: string): TextChange => ({
    type: 'replace',
    start: endOf(node.id),
    end: endOf(node),
    code: code && `: ${code}`,
  });

  const isShort = value.split('\n').length <= (describes.length > 1 ? 1 : MAX_MOVED_LINES);
  if (type !== undefined && isShort && !isShadowedIn(describes, declarator)) {
    return { code: source.statement(`${name} = ${value}`), changes: [...toLet(), typed(type)] };
  }
  const factory = source.newName(`create${upperFirst(camelCase(name))}`, node);
  const startsWithBrace = source.text[startOf(init)] === '{' && !init.extra?.['parenthesized'];
  const result = startsWithBrace ? `(${value})` : value;
  const written = annotation && mentionsAny(annotation) ? `: typeof ${name}` : undefined;
  const returns = written ?? (annotation ? source.codeOf(annotation) : '');
  const made = source.statement(`const ${factory} = ()${returns} => ${result}`);
  return {
    code: source.statement(`${name} = ${factory}()`),
    changes: [...toLet(`${made}\n`), typed(type ?? `ReturnType<typeof ${factory}>`)],
  };
}

/** Whether a name in the file's code would mean another variable inside one of the describes. */
function isShadowedIn(describes: JasmineCall[], step: NodePath): boolean {
  return describes.some((describe) =>
    variablesIn(step).some(({ identifier }) => {
      const inner = (describe.get('arguments.1') as NodePath).scope.getBinding(identifier.name);
      return inner?.identifier !== identifier && !encloses(describe.node, step.node);
    }),
  );
}

/** The type that TypeScript gives the value, where the source shows it. */
function evidentType(source: SourceFile, value: Node): string | undefined {
  if (value.type === 'TSAsExpression' || value.type === 'TSTypeAssertion') {
    const type = source.codeOf(value.typeAnnotation);
    return type === 'const' || /\bany\b/.test(type) ? undefined : type;
  }
  if (value.type !== 'NewExpression' && value.type !== 'CallExpression') {
    return PRIMITIVES[value.type];
  }
  const given = value.typeParameters && source.codeOf(value.typeParameters);
  if (given && /\bany\b/.test(given)) return undefined;
  if (value.type === 'NewExpression') {
    const name = dottedNameOf(value.callee);
    // Without its type arguments, a generic class takes them from the values that it is given.
    const isPlain = name && /(Service|Component|Pipe|Utils?|Stub|Mock|^Date)$/.test(name);
    return name && (given || isPlain) ? `${name}${given ?? ''}` : undefined;
  }
  if (lastNameOf(value.callee) === 'createSpyObj')
    return given ? `jasmine.SpyObj${given}` : undefined;
  return lastNameOf(value.callee) === 'createSpy' ? `jasmine.Spy${given ?? ''}` : undefined;
}

/** With the comments above it and beside it. */
function moveStatement(source: SourceFile, { node, parent, key, container }: NodePath): MovedStep {
  const previous = (container as Node[])[Number(key) - 1];
  const isFirstInBlock = !previous && parent.type === 'BlockStatement';
  const start = previous
    ? source.endOfLineAfter(endOf(previous))
    : isFirstInBlock
      ? source.endOfLineAfter(startOf(parent) + 1)
      : startOf(node);
  const end = source.endOfLineAfter(endOf(node));
  const code = source.codeOf(node, start, end).trim();
  return { code, changes: [{ type: 'replace', start, end, code: '' }] };
}

/** The import gets another name, and its own goes to a variable, so that no spec has to change. */
/** What an import is called once its own name stands for a clone. */
export function nameOfOriginal(
  source: SourceFile,
  { identifier: { name }, path }: Binding,
): string {
  const isConstant = name === name.toUpperCase();
  return source.newName(isConstant ? `ORIGINAL_${name}` : `original${upperFirst(name)}`, path.node);
}

function cloneImport(source: SourceFile, specifier: NodePath): MovedStep {
  const { node } = specifier;
  const { identifier } = declaredBy(specifier);
  const { name } = identifier;
  const original = nameOfOriginal(source, declaredBy(specifier));
  const isShorthand =
    node.type === 'ImportSpecifier' && startOf(node.imported) === startOf(identifier);
  const lastImport = source.program.node.body.findLast(({ type }) => type === 'ImportDeclaration');
  const declaration = source.statement(
    `let ${name}${source.isTyped ? `: typeof ${original}` : ''}`,
  );
  return {
    code: source.statement(`${name} = cloneMock(${original})`),
    changes: [
      replace(identifier, isShorthand ? `${name} as ${original}` : original),
      { type: 'import', name: 'cloneMock', from: HELPERS },
      insertAt(source.endOfLineAfter(endOf(lastImport as Node)), `\n\n${declaration}`),
    ],
  };
}
