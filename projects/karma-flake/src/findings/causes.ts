import { groupBy, sortBy, sumBy, uniq, uniqBy } from 'lodash';
import type { Finding } from '../model/report';
import { isLibraryFingerprint } from './fingerprint';
import type { Leak } from './leaks';
import { tokenOf } from './wording';

/** A finding, and the leaks that it sums up. */
export interface Cause {
  finding: Finding;
  leaks: Leak[];
}

/** One value changed by ninety specs is one cause. The same value of two stubs is two. */
export function groupIntoCauses(leaks: readonly Leak[]): Cause[] {
  // One stub may be provided under several tokens. What a `beforeAll` did has a fix of its own.
  const keyOf = ({ stub, suite, wording: { fingerprint, subject } }: Leak): string =>
    stub
      ? JSON.stringify([stub.name, subject.slice(tokenOf(subject).length), suite === undefined])
      : fingerprint;
  return Object.values(groupBy(joinLibraryWork(leaks), keyOf)).map((group) => ({
    finding: summarise(group),
    leaks: group,
  }));
}

/** What a library goes on to do by itself belongs to the call of the project's that started it. */
function joinLibraryWork(leaks: readonly Leak[]): Leak[] {
  const calls = groupBy(
    leaks.filter(({ wording, origin }) => isLibraryFingerprint(wording.fingerprint) && origin.site),
    'observation.owner',
  );
  return leaks.map((leak) => {
    const { observation, origin, wording } = leak;
    if (origin.site || !isLibraryFingerprint(wording.fingerprint)) return leak;
    const call = calls[observation.owner]?.find((other) =>
      other.origin.frames.some(({ library }) => library === origin.starter?.library),
    );
    return call
      ? { ...leak, wording: { ...wording, fingerprint: call.wording.fingerprint } }
      : leak;
  });
}

function summarise(group: Leak[]): Finding {
  // The one that speaks for the rest has reached something and has a line, if any has.
  const ordered = sortBy(group, [
    ({ reached }) => reached.length === 0,
    ({ isRerun }) => isRerun === true,
    ({ wording }) => !wording.site,
  ]);
  const { wording, suite, stub, isRerun } = ordered[0] as Leak;
  const affects = uniq(ordered.flatMap((leak) => (leak.isRerun === isRerun ? leak.reached : [])));
  const counts = uniqBy(group, 'wording.subject').map(({ observation }) => observation.count);
  return {
    ...wording,
    site: ordered.find((each) => each.wording.site)?.wording.site,
    evidence: affects.length > 0 ? 'reached' : 'left',
    specs: uniq(ordered.flatMap(({ culprits }) => culprits.slice(0, 1))),
    affects,
    suite,
    scope: stub?.files,
    stub: stub?.name,
    count: counts.some(Boolean) ? sumBy(counts, (count) => count ?? 1) : undefined,
    rerun: isRerun,
  };
}
