// The trials that follow a normal run, to make its findings surer.
import type { Cause } from '../findings/causes';
import { findSecondary } from './secondary';
import { settle, type Rerun } from './settle';
import type { SpecId } from '../model/report';
import type { PageLog, PageRunner } from './page-log';
import type { BaselineEntry } from '../model/baseline';

/** Returns the causes that turn out to be no leak. */
export function settleDoubts(
  log: PageLog,
  causes: Cause[],
  trials: PageRunner,
  mustBeSure: (cause: Cause) => boolean,
): Promise<Set<Cause>> {
  const known = causes
    .flatMap(({ sightings }) => sightings)
    .flatMap(({ observation: { owner, subject, values, inSetUp } }) =>
      inSetUp && values
        ? log
            .specsOf(owner)
            .slice(0, 1)
            .map((spec) => ({ spec, subject, values }))
        : [],
    );
  const rerun: Rerun = async (order, undo) => {
    const undoes = (fingerprint: string, specs: SpecId[]): boolean =>
      undo.some(
        ({ cause, culprits, witnesses }) =>
          cause.finding.fingerprint === fingerprint &&
          specs.some(
            (spec) => culprits.includes(spec) || witnesses.some((each) => each.spec === spec),
          ),
      );
    const trial = { order, watch: true, known };
    const { log: again } = await trials.runPage(trial, undo.length > 0 ? undoes : undefined);
    return again.isDone ? again.causes().map((cause) => again.claimOf(cause)) : undefined;
  };
  return settle(
    causes.map((cause) => log.claimOf(cause)),
    log.order(),
    mustBeSure,
    rerun,
  );
}

/** Marks those of the causes that do not come back with the baseline's leaks undone. */
export async function markSecondary(
  log: PageLog,
  causes: Cause[],
  trials: PageRunner,
  baseline: readonly BaselineEntry[],
): Promise<void> {
  const known = new Set(baseline.map(({ fingerprint }) => fingerprint));
  const secondary = await findSecondary(causes, log.order(), async (order) => {
    const { log: again } = await trials.runPage({ order, watch: true }, (each) => known.has(each));
    return again.isDone ? again.causes() : undefined;
  });
  for (const { finding } of secondary) finding.secondary = true;
}
