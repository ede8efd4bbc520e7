// A detector names an object by its token. A trial with instrumented scripts names it by a variable.
import { isEqual, maxBy } from 'lodash';
import type { Finding } from '../model/report';
import type { StateChange } from '../model/variables';
import { pathOf } from './wording';

type Change = Pick<Finding, 'subject' | 'change'>;

/** The kinds of finding that are about an object, which some variable may lead to as well. */
export function isAboutAnObject({ kind }: Pick<Finding, 'kind'>): boolean {
  return ['mutation', 'spy', 'module'].includes(kind);
}

/** Whether a detector's finding and a variable's change have the same values at the same key. */
export function isSameChange(finding: Change & Pick<Finding, 'kind'>, ofVariable: Change): boolean {
  const { change } = finding;
  if (!isAboutAnObject(finding) || !change || !isEqual(change, ofVariable.change)) return false;
  const [fromToken, fromVariable] = [pathOf(finding.subject), pathOf(ofVariable.subject)];
  // A variable can share a list or an object with a stub, but not a number or a string.
  if (fromVariable === '' && fromToken !== '') return /^[[{]/.test(change.to);
  // Either path may start further out than the other.
  return fromVariable.endsWith(fromToken) || fromToken.endsWith(fromVariable);
}

/** Of the changes that are the same as a detector's finding, the one whose path is most like its. */
export function changeBehind(
  finding: Finding,
  changes: readonly StateChange[],
): StateChange | undefined {
  const part = finding.parts?.[0] ?? finding;
  return maxBy(
    changes.filter((change) => isSameChange(part, change.finding)),
    (change) => sharedEndLength(part.subject, change.finding.subject),
  );
}

function sharedEndLength(a = '', b = ''): number {
  let length = 0;
  while (length < a.length && a.at(-1 - length) === b.at(-1 - length)) length++;
  return length;
}
