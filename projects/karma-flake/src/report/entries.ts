// An entry is what a reader sees as one leak: a stub or a spy object with all its findings.
import { groupBy } from 'lodash';
import { titleOf } from '../findings/wording';
import type { Finding } from '../model/report';
import type { Overview } from './overview';
import type { Mark } from './stories';

/** All findings of one stub or spy object, most worth reading first. */
export type Entry = [Finding, ...Finding[]];

export function entriesOf(findings: readonly Finding[]): Entry[] {
  const keyOf = ({ stub, scope, fails }: Finding, index: number): string =>
    stub === undefined ? `finding ${index}` : JSON.stringify([stub, scope, fails]);
  const keyed = findings.map((finding, index) => ({ finding, key: keyOf(finding, index) }));
  return Object.values(groupBy(keyed, 'key')).map(
    (group) => group.map(({ finding }) => finding) as Entry,
  );
}

export function markOfFinding(finding: Finding, { fatal }: Overview): Mark {
  return finding.evidence === 'proven' || finding.fails || fatal.includes(finding) ? '✖' : '⚠';
}

/** The message without the title of its kind. */
export function gistOf({ kind, message }: Finding): string {
  return message.replace(`${titleOf(kind)}: `, '');
}
