import { intersection } from 'lodash';
import type { SpecId } from '../model/report';
import type { Cause } from '../findings/causes';

/** Runs these specs in a fresh page, with the known leaks undone. Undefined if it broke off. */
export type CleanRerun = (order: SpecId[]) => Promise<Cause[] | undefined>;

/**
 * Some leaks need what another leak left, such as a login, and so show only in some orders. No
 * baseline can be sure to list them. Returns the causes that do not come back without the others.
 */
export async function findSecondary(
  causes: readonly Cause[],
  order: readonly SpecId[],
  rerun: CleanRerun,
): Promise<Cause[]> {
  const suspects = causes.filter(showsInItsOwnSpecs);
  const culprits = suspects.flatMap(({ finding }) => finding.specs);
  const again = suspects.length > 0 ? await rerun(intersection(order, culprits)) : undefined;
  if (!again) return [];
  const seen = new Set(
    again.flatMap(({ sightings }) => sightings.map(({ wording }) => wording.fingerprint)),
  );
  return suspects.filter(({ sightings }) =>
    sightings.every(({ wording }) => !seen.has(wording.fingerprint)),
  );
}

/** A shared stub takes a second user to show, and late work a spec to land in. */
function showsInItsOwnSpecs({ finding, sightings }: Cause): boolean {
  return (
    finding.suite === undefined &&
    sightings.every(
      ({ observation: { stub, isLate, witnesses } }) => stub === undefined && !isLate && !witnesses,
    )
  );
}
