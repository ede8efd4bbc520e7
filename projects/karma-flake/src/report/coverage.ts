// What a hunt's aimed orders have tried, and what they cannot see.
import { compact, groupBy, maxBy, sumBy } from 'lodash';
import type { Report } from '../model/report';
import { count } from '../model/text';

/** Empty if the report is not of a hunt that aimed. */
export function coverageLines({ coverage = [] }: Report): string[] {
  if (coverage.length === 0) return [];
  const [changes, tried] = [sumBy(coverage, 'changes'), sumBy(coverage, 'tried')];
  // Every shard sees all specs.
  const unseen = sumBy(
    Object.values(groupBy(coverage, 'project')),
    (shards) => maxBy(shards, 'unseen')?.unseen ?? 0,
  );
  const all = count(changes, 'change');
  const before =
    changes === 0
      ? 'saw no change to shared state'
      : `ran ${tried < changes ? `${tried} of ${all}` : all} to shared state directly before the specs that use it`;
  const blind = compact([
    unseen > 0 && `${count(unseen, 'spec')} that did not run with their changes put back`,
    'state inside libraries, what beforeAll hooks change, and failures by timing or chance',
  ]);
  return [
    `It ran each spec with the others' changes put back, and ${before}.`,
    `It could not see ${blind.join(', ')}.`,
  ];
}
