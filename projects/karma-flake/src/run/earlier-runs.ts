// What earlier runs and hunts in a report folder have learnt, for a search to start from.
import { attempt, isError } from 'lodash';
import { join } from 'node:path';
import { passedIn } from '../findings/history';
import type { SearchPlan } from '../hunt/hunt';
import { HUNT_FILE } from '../model/options';
import type { Verdict } from '../model/report';
import { readHistory } from '../store/history';
import { readReport } from '../store/reports';

export function knownFrom(dir: string): Required<Pick<SearchPlan, 'hints' | 'passedBefore'>> {
  return {
    hints: verdictsIn(join(dir, HUNT_FILE)),
    passedBefore: (specs) => (specs.length > 0 ? passedIn(readHistory(dir).runs, specs) : []),
  };
}

/** A search does without a file that is missing or damaged. */
function verdictsIn(file: string): Verdict[] {
  const report = attempt(readReport, file);
  return isError(report) ? [] : report.verdicts;
}
