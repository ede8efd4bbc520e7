import type { Run } from '../model/report';
import { count } from '../model/text';
import { overview } from '../report/overview';
import type { RunResults } from './karma-server';

/**
 * Karma may know of a failure that no page told the plugin of. If the runs would pass all the same,
 * this adds an error to the first, so that the stored report fails too.
 */
export function addUnseenFailure(runs: readonly Run[], results: RunResults): void {
  const [first] = runs;
  const message = failureIn(results);
  if (!first || !message) return;
  // The other shards run elsewhere, and are not missing.
  const unsharded = runs.map((run) => ({ ...run, shard: undefined }));
  if (!overview({ version: 1, specs: {}, runs: unsharded, verdicts: [] }).passed) return;
  first.errors = [...(first.errors ?? []), { message }];
  first.recovered &&= false;
}

function failureIn(results: RunResults): string | undefined {
  if (results.failed > 0)
    return `Karma counted ${count(results.failed, 'failed spec')} that karma-flake did not see.`;
  if (results.disconnected) return 'Karma lost a browser.';
  if (results.error) return 'Karma reported an error; see its output.';
  if (results.exitCode === 0) return undefined;
  if (results.success === 0) return 'Karma failed the run, in which no spec ran.';
  return 'Karma failed the run: a browser did not start, or failOnSkippedTests is set.';
}
