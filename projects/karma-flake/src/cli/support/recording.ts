import { orderOf } from '../../findings/failures';
import { FlakeError } from '../../model/flake-error';
import type { Report, Run } from '../../model/report';
import { HUNT_ERRORS } from '../../workspace/hunt-errors';
import type { Launch } from '../../karma/launcher/karma-process';
import { findTargets, targetOfFile, type Target } from '../../workspace/targets';
import { takeOption } from '../../workspace/arguments';

/**
 * What to build for a recorded run. Arguments given now replace the recorded ones. Only the
 * arguments are taken from a report, never the program.
 */
export function targetOfRun(report: Report, run: Run, testArgs: string[]): Target {
  const targets = findTargets(testArgs.length > 0 ? testArgs : (report.command?.slice(2) ?? []));
  const file = report.specs[orderOf(run)[0] ?? '']?.file;
  const target =
    targets.length === 1
      ? targets[0]
      : (targets.find(({ project }) => project === run.project) ?? targetOfFile(targets, file));
  if (target) return target;
  throw new FlakeError(HUNT_ERRORS.whichProject(targets.map(({ project }) => project ?? '')));
}

/** A launcher named on the command line is used as it is. */
export function windowFor(testArgs: string[], open = false): Launch['window'] {
  if (takeOption(testArgs, 'browsers').value !== undefined) return 'as-configured';
  return open ? 'visible' : 'headless';
}
