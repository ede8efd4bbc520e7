// A spec's id changes with its title, so a recorded order does not have the specs renamed since.
import { groupBy, sortBy, zip } from 'lodash';
import type { Report, SpecId } from '../model/report';

type Specs = Report['specs'];

/**
 * Today's id for each old one. If a file has lost as many specs as it has gained, the new ones take
 * the places of the old ones, from the top down. That is a guess, which only running them can check.
 */
export function renamedSpecs(recorded: Specs, today: Specs): Map<SpecId, SpecId> {
  const gained = onlyIn(today, recorded);
  const pairs = Object.entries(onlyIn(recorded, today)).flatMap(([file, lost]) =>
    gained[file]?.length === lost.length ? zip(lost, gained[file]) : [],
  );
  return new Map(pairs as [SpecId, SpecId][]);
}

/** By file, in the order of their lines. */
function onlyIn(specs: Specs, others: Specs): Record<string, SpecId[]> {
  const ids = Object.keys(specs).filter((id) => !others[id]);
  return groupBy(
    sortBy(ids, (id) => specs[id]?.line),
    (id) => specs[id]?.file,
  );
}
