// Whether it is the loading of a culprit's file, and not the culprit itself, that matters.
import { compact, uniq } from 'lodash';
import { expectedOutcome, orderOfGroup, type CulpritGroup } from '../confirm';
import type { FailureSearch } from '../failure-search';

/**
 * Where files load in turn, a culprit's file is in a trial only with the culprit. So a search takes
 * any of its specs for the culprit. This names the file instead, and returns the other searches.
 */
export async function blameFiles(group: CulpritGroup): Promise<FailureSearch[]> {
  const [{ runner, verdict, spec, failure }] = group;
  const { suite } = runner;
  const { culprits } = verdict;
  const files = uniq(compact(culprits.map((id) => suite.fileOf(id))));
  if (!suite.get(spec)?.loadsInTurn || files.includes(suite.fileOf(spec) ?? '')) return group;

  const { lingerMs } = failure;
  const order = orderOfGroup(group);
  const run = await runner.run({ order, loadOnly: culprits, lingerMs, watch: !!lingerMs });
  const others: FailureSearch[] = [];
  for (const search of group) {
    const { order: own = [], verdict: answer } = search.verdict;
    const expected = expectedOutcome(search.verdict, []);
    // The specs of the group that ran before it may be behind its outcome.
    const isByLoading =
      search.countTrial(run) === expected &&
      (order.find((id) => !culprits.includes(id)) === search.spec ||
        (await search.outcomeUnder({ order: own, loadOnly: culprits })) === expected);
    if (!isByLoading) others.push(search);
    else if (answer === 'brittle') search.verdict.files = files;
    else search.conclude('unexplained', { reason: 'load', files, order: own });
  }
  return others;
}
