// Turns the edits of one file into its new text.
import type { NodePath } from '@babel/traverse';
import type { ImportDeclaration } from '@babel/types';
import { groupBy, sortBy, uniqBy } from 'lodash';
import type MagicString from 'magic-string';
import { onDemand } from '../../sources/on-demand';
import { child, isCallTo, rootOf } from '../source/expressions';
import { callbackOf, statementsOf } from '../source/jasmine-calls';
import { endOf, LITERAL_BREAK, startOf, type SourceFile } from '../source/source-file';
import { insertAt, keyOfChange, type Edit, type TextChange } from './edit';
import { frameworkImports } from './imports';
import { rebuildChanges } from './rebuild-text';

const magicString = onDemand<typeof MagicString>('magic-string');

type ChangeOf<Type> = Extract<TextChange, { type: Type }>;
type Splice = Omit<ChangeOf<'replace'>, 'type'> & { indent?: string };

/** Undefined if two of the edits change the same text. */
export function render(source: SourceFile, edits: readonly Edit[]): string | undefined {
  const changes = edits.flatMap((edit) => edit.changes);
  const text = withChanges(source, changes);
  const imports = text === undefined ? [] : frameworkImports(source, text);
  return imports.length > 0 ? withChanges(source, [...changes, ...imports]) : text;
}

function withChanges(source: SourceFile, given: TextChange[]): string | undefined {
  const rebuilt = ofType(given, 'rebuild').map(({ path }) => path);
  const changes = [...rebuildChanges(source, rebuilt), ...given];
  const places = groupBy(ofType(changes, 'add'), ({ into, after }) =>
    String([startOf(into.node), after?.node.start]),
  );
  const imports = groupBy(ofType(changes, 'import'), 'from');
  const splices: Splice[] = [
    ...Object.entries(imports).flatMap(([from, names]) => addImport(source, from, names)),
    ...ofType(changes, 'replace'),
    ...Object.values(places).flatMap((adds) => addStatements(source, adds)),
  ];

  const text = new (magicString())(source.text);
  let done = 0;
  for (const { start, end, code, indent } of sortBy(splices, ['start', 'end'])) {
    if (start < done) return undefined;
    done = end;
    const { lineEnd } = source.style;
    const added = code
      .replace(/\n(?!\n)/g, `\n${indent ?? source.indentAt(start)}`)
      .replaceAll(LITERAL_BREAK, '\n')
      .replaceAll('\n', lineEnd);
    if (start < end) text.update(start, end, added);
    else text.appendLeft(start, added);
  }
  return text.toString();
}

function ofType<Type extends TextChange['type']>(all: TextChange[], type: Type): ChangeOf<Type>[] {
  const wanted = all.filter((change): change is ChangeOf<Type> => change.type === type);
  return uniqBy(wanted, keyOfChange);
}

function addStatements(source: SourceFile, adds: ChangeOf<'add'>[]): Splice[] {
  const [{ into, after }] = adds as [ChangeOf<'add'>];
  const code = adds.map((add) => add.code).join('\n\n');
  const body = child(callbackOf(into) as NodePath, 'body');
  if (!body.isBlockStatement()) return withBraces(source, body, code);

  const { text, style } = source;
  const neighbour = after ?? statementsOf(into)[0];
  const outer = source.indentAt(startOf(body.node));
  const isOwnLine = neighbour && neighbour.node.loc?.start.line !== body.node.loc?.start.line;
  const indent = isOwnLine ? source.indentAt(startOf(neighbour.node)) : outer + style.indent;
  const start = source.endOfLineAfter(after ? endOf(after.node) : startOf(body.node) + 1);
  const spaces = /^\s*/.exec(text.slice(start, start + 200))?.[0] ?? '';
  const breaks = spaces.split('\n').length - 1;
  const isApart = code.includes('\n') || after !== undefined;
  const lead = after ? '\n\n' : '\n';
  if (breaks === 0)
    return [{ start, end: start + spaces.length, code: `${lead}${code}\n`, indent }];
  const gap = isApart && breaks === 1 ? LITERAL_BREAK : '';
  return [{ start, end: start, code: lead + code + gap, indent }];
}

/** `() => expect(…)` gets braces, so that there is room for a statement. */
function withBraces(source: SourceFile, body: NodePath, code: string): Splice[] {
  const { node, parent } = body;
  const { indent, semicolon } = source.style;
  const start = (node.extra?.['parenStart'] as number | undefined) ?? startOf(node);
  const lead = /\s*$/.exec(source.text.slice(startOf(parent), start))?.[0] ?? '';
  const root = rootOf(body).parentPath;
  const isVoid = root && isCallTo(root, 'expect', 'it', 'describe');
  const outer = source.indentAt(startOf(parent));
  const opening = ` {\n${code}\n${isVoid ? '' : 'return '}`;
  return [
    { start: start - lead.length, end: start, code: opening, indent: outer + indent },
    { start: endOf(parent), end: endOf(parent), code: `${semicolon}\n}`, indent: outer },
  ];
}

function addImport(source: SourceFile, from: string, wanted: ChangeOf<'import'>[]): Splice[] {
  const { scope, node: program } = source.program;
  const names = wanted.map(({ name }) => name).filter((name) => !scope.hasOwnBinding(name));
  if (names.length === 0) return [];
  const list = names.sort().join(', ');
  const imports = program.body.filter(
    (it): it is ImportDeclaration => it.type === 'ImportDeclaration',
  );
  const last = imports
    .find((each) => each.source.value === from && each.importKind !== 'type')
    ?.specifiers.findLast(({ type }) => type === 'ImportSpecifier');
  if (last) return [insertAt(endOf(last), `, ${list}`) as Splice];

  const line = source.statement(`import { ${list} } from ${source.quoted(from)}`);
  // Packages come before the project's own files.
  const before = imports.findLast(({ source }) => !source.value.startsWith('.')) ?? imports.at(-1);
  if (before) return [insertAt(source.endOfLineAfter(endOf(before)), `\n${line}`) as Splice];
  // Comments such as `/// <reference>` must stay on top.
  return [insertAt(startOf(program.body[0] ?? program), `${line}\n\n`) as Splice];
}
