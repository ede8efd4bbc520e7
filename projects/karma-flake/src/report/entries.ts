// An entry is what a reader sees as one leak: a stub or a spy object with all its findings.
import { groupBy } from 'lodash';
import { isSourceOf } from '../findings/failures';
import { isHidden } from '../findings/ranking';
import { titleOf, tokenOf } from '../findings/wording';
import type { Finding } from '../model/report';
import type { Overview } from './overview';
import type { Mark } from './stories';

/** All findings of one stub or spy object, most worth reading first. */
export type Entry = [Finding, ...Finding[]];

export function entriesOf(findings: readonly Finding[]): Entry[] {
  // A stub that is built afresh from shared objects has a finding for each of them.
  const firstStubs = new Map<string, string>();
  const keyOf = ({ stub, scope, fails, subject = '', specs }: Finding, index: number): string => {
    if (stub === undefined) return `finding ${index}`;
    const use = JSON.stringify([tokenOf(subject), scope, specs]);
    if (!firstStubs.has(use)) firstStubs.set(use, stub);
    return JSON.stringify([firstStubs.get(use), scope, fails]);
  };
  const keyed = findings.map((finding, index) => ({ finding, key: keyOf(finding, index) }));
  return Object.values(groupBy(keyed, 'key')).map(
    (group) => group.map(({ finding }) => finding) as Entry,
  );
}

/** The findings that no story tells of: as its proof, or as the error that its victim failed with. */
export function untoldFindings({ findings, stories }: Overview): Finding[] {
  const isVictimsError = (finding: Finding): boolean =>
    stories.some(
      ({ lead: { failure = '', culprits }, proofs }) =>
        proofs.length > 0 &&
        finding.specs.every((spec) => culprits.includes(spec)) &&
        isSourceOf(finding, failure),
    );
  return findings.filter(
    (finding) =>
      !isHidden(finding) &&
      finding.evidence !== 'proven' &&
      (finding.fails || !isVictimsError(finding)),
  );
}

export function markOfFinding(finding: Finding, { fatal }: Overview): Mark {
  return finding.evidence === 'proven' || finding.fails || fatal.includes(finding) ? '✖' : '⚠';
}

/** The message without the title of its kind. */
export function gistOf({ kind, message }: Finding): string {
  return message.replace(`${titleOf(kind)}: `, '');
}
