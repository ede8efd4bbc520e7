// Which of a set's edits may be behind a failed build or a spec that fails now.
import { stripVTControlCharacters } from 'node:util';
import { uniq } from 'lodash';
import type { Edit } from './edits/edit';
import { render } from './edits/render';
import type { LocatedSpec } from './edits/leak-in-file';
import { hunksBetween, linesOf } from './files/lines';
import { findAll } from './source/expressions';
import { stepsOf } from './source/jasmine-calls';
import { encloses } from './source/source-file';

const ERROR = /\bTS\d+: .*|(?<=\[ERROR\] ).*|\b\w*Error: .*/;

export interface Suspicion {
  edits: Edit[];
  reason: string;
  /** No spec fails with the edits, but one may no longer be able to. */
  isDoubt?: boolean;
}

/** Those that pass each test in turn, unless none would be left. */
function narrow(edits: readonly Edit[], ...tests: ((edit: Edit) => boolean)[]): Edit[] {
  return tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), [...edits]);
}

/** `located` is unset if the spec's source cannot be read. */
export function suspectsForSpec(edits: readonly Edit[], located: LocatedSpec | undefined): Edit[] {
  if (!located) return [...edits];
  const { source, spec } = located;
  const used = stepsOf(spec).flatMap((step) => findAll(step, (each) => each.isIdentifier()));
  const names = new Set(used.map(({ node }) => source.textOf(node)));
  return narrow(
    edits,
    (edit) => edit.source === source,
    (edit) => edit.source !== source || edit.reach.some((node) => encloses(node, spec.node)),
    // What renews a variable reaches no further than the variable does.
    (edit) => !edit.names || (edit.source === source && edit.names.some((it) => names.has(it))),
  );
}

/** Whether the compiler, the bundler or the page has objected to some code. */
export function showsCodeError(printed: string): boolean {
  const output = stripVTControlCharacters(printed);
  return ERROR.test(output) || /load error|failed while they loaded/.test(output);
}

/** One for each edited file that the builder's output names, or else one for all. */
export function suspectsForBuild(
  edits: readonly Edit[],
  printed: string,
  editedText: (file: string) => string | undefined,
): Suspicion[] {
  const output = stripVTControlCharacters(printed).replaceAll('\\', '/');
  const reasonIn = (text: string): string =>
    `the specs did not build or load with it${ERROR.test(text) ? ` (${ERROR.exec(text)?.[0]})` : ''}`;
  const byFile = uniq(edits.map(({ source }) => source.file)).flatMap((file) => {
    // webpack puts the message behind the place, and esbuild two lines above it.
    const parts = output.split(`${file.replace(/^(\.\.\/)+/, '')}:`);
    const line = Number(/^\d+/.exec(parts[1] ?? '')?.[0]);
    if (!line) return [];
    const [above, behind] = [parts[0]?.split('\n').slice(-3, -1), parts[1]?.split('\n', 1)];
    const code = linesOf(editedText(file) ?? '')[line - 1]?.trim() ?? '';
    const words: string[] = code.match(/[\w$]+/g) ?? [];
    const suspects = narrow(
      edits.filter(({ source }) => source.file === file),
      (edit) => addedLinesOf(edit).includes(code),
      ({ names }) => names?.some((name) => words.includes(name)) ?? false,
    );
    return { edits: suspects, reason: reasonIn([behind, above].flat().join('\n')) };
  });
  return byFile.length > 0 ? byFile : [{ edits: [...edits], reason: reasonIn(output) }];
}

function addedLinesOf(edit: Edit): string[] {
  const { source } = edit;
  const hunks = hunksBetween(linesOf(source.text), linesOf(render(source, [edit]) ?? ''));
  return hunks.flatMap(({ lines }) => lines.map((line) => line.trim()));
}
