import { orderOf } from '../../findings/failures';
import { FlakeError } from '../../model/flake-error';
import type { Report, Run } from '../../model/report';
import { listed } from '../../model/quote';
import type { Launch } from '../../karma/launcher/karma-process';
import { findTargets, targetOfFile, type Target } from '../../workspace/targets';
import { takeOption } from '../../workspace/arguments';

export const ALL_SPECS_GONE =
  'None of the recorded specs is in this build. Run the command in the same folder as the ' +
  'recorded run, and check the project and the include patterns.';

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
  const names = listed(targets.map(({ project }) => project ?? ''));
  throw new FlakeError(
    `The report does not say which project it is from. Name one after --:${names}`,
  );
}

/** A launcher named on the command line is used as it is. */
export function windowFor(testArgs: string[], open = false): Launch['window'] {
  if (takeOption(testArgs, 'browsers').value !== undefined) return 'as-configured';
  return open ? 'visible' : 'headless';
}
