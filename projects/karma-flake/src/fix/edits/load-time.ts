// Cures for what happens as a file loads.
import type { NodePath } from '@babel/traverse';
import { camelCase, uniq } from 'lodash';
import type { Location } from '../../model/report';
import { isSpecFile } from '../../sources/bundle';
import { lineOf } from '../../sources/syntax';
import { bare, child, isMember, mentionsAny, namesOf, rootOf } from '../source/expressions';
import { describesAround, roleOf, type JasmineCall } from '../source/jasmine-calls';
import { endOf, startOf, type SourceFile } from '../source/source-file';
import { addAfterSetUp, addBeforeHooks, insertAt, type Edit, type TextChange } from './edit';

/**
 * Moves what a spec file does to shared objects as it loads into hooks, which take it back. The
 * assignments beside the guilty ones go along, if they change the same object.
 */
export function moveIntoHooks(source: SourceFile, lines: readonly Location[]): Edit[] {
  const guilty = lines.flatMap((line) => source.nodeAt(line, isPatch) ?? []);
  const [first] = guilty;
  if (!first || guilty.length < lines.length) return [];
  const ownerOf = (statement: NodePath): string => source.codeOf(rootOf(targetOf(statement)).node);
  const siblings = [...first.getAllPrevSiblings().reverse(), first, ...first.getAllNextSiblings()];
  const patches = uniq([
    ...siblings.filter((each) => isPatch(each) && guilty.map(ownerOf).includes(ownerOf(each))),
    ...guilty,
  ]);
  const own = describesAround(first).slice(0, 1);
  const describes =
    own.length > 0
      ? own
      : source.calls.filter(
          (each): each is JasmineCall =>
            roleOf(each) === 'describe' && describesAround(each).length === 0,
        );
  const removals = patches.map((each): TextChange => {
    const previous = each.getPrevSibling().node as NodePath['node'] | undefined;
    const start = previous ? source.endOfLineAfter(endOf(previous)) : startOf(each.node);
    return { type: 'replace', start, end: source.endOfLineAfter(endOf(each.node)), code: '' };
  });
  const what = `line ${lineOf(first.node)}`;
  const edit = (advice: string, hooksFor: (describe: JasmineCall) => TextChange[]): Edit => ({
    kind: 'move',
    source,
    advice,
    changes: [...removals, ...describes.flatMap(hooksFor)],
    reach: [source.program.node],
  });

  const spies = patches.flatMap((each) => spyFor(each, source) ?? []);
  const saved = patches.map((each) => {
    const member = source.codeOf(targetOf(each).node);
    return {
      member,
      name: source.newName(camelCase(`original ${namesOf(targetOf(each))?.at(-1)}`), member),
    };
  });
  const withSpies = edit(
    `spy in a beforeEach, in place of the assignment on ${what}`,
    (describe) => [addBeforeHooks(describe, source.hook('beforeEach', spies))],
  );
  const withOldValues = edit(
    `make the assignment on ${what} in a beforeAll, and take it back in an afterAll`,
    (describe) => [
      addBeforeHooks(
        describe,
        [
          ...saved.map(({ member, name }) => source.statement(`const ${name} = ${member}`)),
          source.hook(
            'beforeAll',
            patches.map(({ node }) => source.codeOf(node)),
          ),
        ].join('\n'),
      ),
      addAfterSetUp(
        describe,
        source.hook(
          'afterAll',
          saved.map(({ member, name }) => source.statement(`${member} = ${name}`)),
        ),
      ),
    ],
  );
  return describes.length === 0
    ? []
    : [...(spies.length === patches.length ? [withSpies] : []), withOldValues];
}

function isPatch(path: NodePath): boolean {
  const action = path.isExpressionStatement() && child(path, 'expression');
  return (
    !!action &&
    action.isAssignmentExpression({ operator: '=' }) &&
    isMember(targetOf(path)) &&
    !!namesOf(targetOf(path))
  );
}

function targetOf(statement: NodePath): NodePath {
  return bare(child(statement, 'expression.left'));
}

function spyFor(statement: NodePath, source: SourceFile): string | undefined {
  const [target, value] = [targetOf(statement), child(statement, 'expression.right')];
  if (!source.dialect.removesSpies || !bare(value).isFunction() || mentionsAny(target.node))
    return undefined;
  const key = source.quoted(namesOf(target)?.at(-1) ?? '');
  return source.statement(
    `spyOn(${source.codeOf(child(target, 'object').node)}, ${key}).and.callFake(${source.codeOf(value.node)})`,
  );
}

/** For a spec that needs what a module does as it loads, and that only other spec files import. */
export function importModule(source: SourceFile, lines: readonly Location[]): Edit[] {
  const modules = uniq(lines.map(({ file }) => file));
  const last = source.program.node.body.findLast(({ type }) => type === 'ImportDeclaration');
  if (!last || modules.length === 0 || modules.some(isSpecFile)) return [];
  const imports = modules.map((file) => {
    const path = source.importPathTo(file.replace(/\.[cm]?[jt]sx?$/, ''));
    return source.statement(`import ${source.quoted(path)}`);
  });
  const code = ['', '// These specs need what this sets up as it loads.', ...imports].join('\n');
  return [
    {
      kind: 'set-up',
      source,
      advice: `${imports.join(' ').replace(/;$/, '')} in the spec's own file`,
      changes: [insertAt(source.endOfLineAfter(endOf(last)), code)],
      reach: [source.program.node],
    },
  ];
}
