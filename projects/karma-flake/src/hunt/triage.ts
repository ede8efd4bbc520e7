// In which order many failures are looked into.
import { groupBy, partition, sortBy } from 'lodash';
import { withoutDetails } from '../findings/fingerprint';
import type { FailureSearch } from './failure-search';

/** From this many failures with one message on, they likely have one cause. */
const LARGE_GROUP = 10;

/**
 * Two batches. The first has the failures with a rare message, the rarest first, and one of each
 * large group. Among equals, a spec that has passed before goes first, as it is the likelier victim.
 */
export function triage(searches: readonly FailureSearch[]): FailureSearch[][] {
  const isNew = ({ hasEverPassed }: FailureSearch): boolean => !hasEverPassed;
  const byMessage = groupBy(
    sortBy(searches, isNew),
    ({ failure }) => `:${withoutDetails(failure.message ?? '')}`,
  );
  const groups = sortBy(Object.values(byMessage), 'length');
  if (groups.length === 1) return groups;
  const [large, rare] = partition(groups, ({ length }) => length >= LARGE_GROUP);
  const first = [...rare.flat(), ...large.flatMap((group) => group.slice(0, 1))];
  const rest = large.flatMap((group) => group.slice(1));
  return [sortBy(first, isNew), rest];
}
