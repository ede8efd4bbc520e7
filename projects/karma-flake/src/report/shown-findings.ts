// Which findings the formats list, and how they mark them.
import { isInDoubt } from '../findings/causes';
import { isSourceOf } from '../findings/failures';
import { titleOf } from '../findings/wording';
import type { Finding } from '../model/report';
import type { Overview } from './overview';
import type { Mark } from './stories';

/** The findings that no story tells of: as its proof, or as the error that its victim failed with. */
export function untoldFindings(
  { listed, doubts, stories }: Overview,
  showAll?: boolean,
): Finding[] {
  const isVictimsError = (finding: Finding): boolean =>
    stories.some(
      ({ lead: { failure = '', culprits }, proofs }) =>
        proofs.length > 0 &&
        finding.specs.every((spec) => culprits.includes(spec)) &&
        isSourceOf(finding, failure),
    );
  return [...listed, ...(showAll ? doubts : [])].filter(
    (finding) => finding.evidence !== 'proven' && (finding.fails || !isVictimsError(finding)),
  );
}

export function markOfFinding(finding: Finding, { fatal }: Overview): Mark {
  if (finding.evidence === 'proven' || finding.fails || fatal.includes(finding)) return '✖';
  return isInDoubt(finding) ? '?' : '⚠';
}

/** The message without the title of its kind. */
export function gistOf({ kind, message }: Finding): string {
  return message.replace(`${titleOf(kind)}: `, '');
}
