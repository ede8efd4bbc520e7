// What no edit may do, judged from the text that it gives.
import { isEqual } from 'lodash';
import { isCallTo } from '../source/expressions';
import { roleOf } from '../source/jasmine-calls';
import { SourceFile } from '../source/source-file';
import type { Edit } from './edit';
import { render } from './render';

/** Whether the file still parses, with the same specs and assertions in order and no new `any`. */
export function keepsTheRules(edit: Edit): boolean {
  const { source } = edit;
  const text = render(source, [edit]);
  const edited = text === undefined ? undefined : SourceFile.parse(source.file, text);
  const anys = ({ paths }: SourceFile): number => paths.filter((it) => it.isTSAnyKeyword()).length;
  return !!edited && isEqual(outlineOf(edited), outlineOf(source)) && anys(edited) <= anys(source);
}

function outlineOf(source: SourceFile): string[] {
  return source.paths.flatMap((path) => {
    if (!path.isCallExpression()) return [];
    const { callee, arguments: given } = path.node;
    const role = roleOf(path);
    if (role === 'spec' || role === 'describe') {
      return [callee, ...given.slice(0, 1)].map((node) => source.textOf(node));
    }
    if (!isCallTo(path, 'expect', 'expectAsync', 'fail')) return [];
    // Up to the end of `expect(…).not.toBe(…)`.
    const whole = path.find(({ key }) => key !== 'object' && key !== 'callee') ?? path;
    return source.textOf(whole.node).replace(/\s+/g, ' ');
  });
}
