import { lineOf } from '../../sources/syntax';
import { isCallTo } from '../source/expressions';
import { describesAround, runTimesOf, roleOf, stepsOf } from '../source/jasmine-calls';
import { encloses } from '../source/source-file';
import { replace, type Edit } from './edit';
import type { LeakInFile } from './leak-in-file';

/** TestBed is reset around each spec, so a hook that uses it has to run for each. */
export function useTestBedForEach({ source, spec, call }: LeakInFile): Edit[] {
  const uses = call
    ? [source.nodeAt(call, (path) => path.isCallExpression())]
    : source.calls.filter(
        (path) =>
          isCallTo(path, 'configureTestingModule', 'inject') &&
          stepsOf(spec).some(({ node }) => encloses(node, path.node)),
      );
  const hook = uses
    .flatMap((use) => (use ? runTimesOf(use) : []))
    .find(({ role }) => role.endsWith('All'))?.call;
  const role = roleOf(hook);
  if (!hook || !role) return [];
  const wanted = role.replace('All', 'Each');
  return [
    {
      kind: 'move',
      source,
      advice: `make the ${role} on line ${lineOf(hook.node)} ${wanted === 'afterEach' ? 'an' : 'a'} ${wanted}: TestBed is reset around each spec`,
      changes: [replace(hook.node.callee, wanted)],
      reach: [(describesAround(hook)[0] ?? source.program).node],
    },
  ];
}
