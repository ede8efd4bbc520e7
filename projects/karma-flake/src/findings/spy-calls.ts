import type { Finding } from '../model/report';
import type { Build } from '../sources/build';
import { isSpyCalls } from './ranking';

/** Marks the calls that pile up on a spy if no file that uses its stub looks at them. */
export function markUnasserted(finding: Finding, build: Pick<Build, 'assertedSpiesOf'>): Finding {
  const { subject = '', scope = [] } = finding;
  if (!isSpyCalls(finding) || scope.length === 0) return finding;
  const method = subject.slice(0, -' (calls)'.length).split('.').at(-1) ?? '';
  const mayAssert = (file: string): boolean => build.assertedSpiesOf(file)?.has(method) ?? true;
  return scope.some(mayAssert) ? finding : { ...finding, unasserted: true };
}
