import { setMaxListeners } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { compact, min } from 'lodash';
import { failuresOf } from '../findings/failures';
import { maskReport } from '../findings/mask-report';
import { withAdvice } from '../fix/advice';
import { EditedFiles } from '../fix/files/edited-files';
import { Journal, journalRoot, recoverFromKilledFix } from '../fix/files/journal';
import { Mender, type FixTask } from '../fix/mender';
import { formatFix, type FixResult } from '../fix/result';
import { hasInName } from '../hunt/selection';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_DIR, REPORT_FILE } from '../model/options';
import type { Report, Run, SpecId, Verdict } from '../model/report';
import { shellCommand, shortPath } from '../model/shell';
import { printable } from '../model/text';
import { duration, Progress } from '../report/hunt-progress';
import { writeWhole } from '../store/write-file';
import { findTargets, type Target } from '../workspace/targets';
import { newSeed, splitArguments } from './support/arguments';
import {
  ALL_SPECS_GONE,
  readRecording,
  recordingFile,
  recordedProjects,
  windowFor,
  withChosenProjects,
} from './support/recording';
import { budgetOption, EXIT, hangAfterOption, jobsOption, Session } from './support/session';

const PATCH_FILE = 'fix.patch';

interface FixOptions {
  dryRun?: boolean;
  spec?: string[];
  budget?: number;
  jobs: number;
  hangAfter: number;
}

type ProjectToFix = Pick<FixTask, 'recorded' | 'verdicts' | 'hints'> & { target: Target };

export function addFixCommand(program: Command): void {
  // Before any command.
  program.hook('preAction', () => recoverFromKilledFix(journalRoot(), console.error));
  program
    .command('fix')
    .description('edit the specs that fail in some order, and keep the edits that work')
    .usage('[options] [report.json] [-- ng test arguments]')
    .argument(
      '[report.json]',
      'the failures to mend (default: the last run or hunt, or a new hunt)',
    )
    .allowExcessArguments()
    .option('--dry-run', 'print the checked patch, and leave every file as it was')
    .option(
      '--spec <id or name>',
      'mend only the specs with this in their name; may be repeated',
      (text: string, earlier: string[] = []) => [...earlier, text],
    )
    .addOption(budgetOption())
    .addOption(jobsOption())
    .addOption(hangAfterOption())
    .action(async (_file, options: FixOptions, command: Command) => {
      process.exitCode = await fix(options, splitArguments(command));
    });
}

async function fix(
  { dryRun = false, spec: names, budget, jobs, hangAfter }: FixOptions,
  { file, testArgs }: ReturnType<typeof splitArguments>,
): Promise<number> {
  const projects = startFromReport(file, testArgs, names) ?? huntFirst(testArgs);
  const session = new Session(hangAfter, budget);
  // In a dry run, standard output holds the patch and nothing else.
  if (dryRun) session.progress = new Progress(process.stderr, session.report.specs);
  setMaxListeners(0, session.signal);
  const { progress, report, startedAt } = session;
  const say = (line: string): void => progress.line(line);
  const launch = { window: windowFor(testArgs), devTools: false, jobs };
  const results: (FixResult | undefined)[] = [];
  const patches: Buffer[] = [];

  const journal = new Journal(journalRoot(), say);
  try {
    for (const { target, recorded, verdicts, hints } of projects) {
      const files = new EditedFiles(journal, dryRun);
      const mender = new Mender(
        {
          files,
          withBuild: (work) =>
            session.withBuild(target, launch, (build) => {
              const isKnown = recorded.some((run) =>
                run.results.some(({ spec }) => build.suite.get(spec)),
              );
              if (recorded.length > 0 && !isKnown) throw new FlakeError(ALL_SPECS_GONE);
              return work(build);
            }),
          isStopped: () => session.stopped !== undefined,
          budget: budget === undefined ? undefined : { startedAt, ms: budget },
          emit: progress.onEvent,
          say,
          newSeed,
        },
        {
          recorded,
          verdicts,
          hints,
          isWanted: names && ((spec) => names.some((name) => isNamed(spec, name, report))),
          onHunted: (runs, found) => saveHunt(session, target, runs, found),
        },
      );
      try {
        await mender.run();
      } finally {
        results.push(mender.result);
        patches.push(files.patch());
      }
    }
  } finally {
    journal.close();
    conclude(session, compact(results), Buffer.concat(patches), dryRun);
  }
  if (results.includes(undefined)) return EXIT.couldNotRun;
  if (names) checkNames(names, Object.keys(report.specs), report, 'spec');
  const isLeft = results.some((result) => result?.left.some((each) => each.dependsOnOrder));
  return isLeft ? EXIT.flaky : EXIT.clean;
}

/** Undefined if no report is named, and the last one has no failure. */
function startFromReport(
  given: string | undefined,
  testArgs: string[],
  names: string[] | undefined,
): ProjectToFix[] | undefined {
  const last = join(process.env['KARMA_FLAKE_DIR'] || DEFAULT_DIR, REPORT_FILE);
  const file = recordingFile(given ?? last);
  if (!given && !existsSync(file)) return undefined;
  const whole = withChosenProjects(readRecording(file), testArgs);
  // No edit cures what fails only under stress.
  const report = { ...whole, runs: whole.runs.filter(({ stress }) => !stress) };
  const failed = report.runs.flatMap(failuresOf).map(({ spec }) => spec);
  if (!given && failed.length === 0) return undefined;
  if (names) checkNames(names, failed, report, `spec that failed in ${file}`);
  return recordedProjects(report, file, testArgs).map(({ verdicts, isUnchanged, ...project }) => ({
    ...project,
    verdicts: verdicts.filter((each) => isUnchanged || isUntouched(each, project.recorded, report)),
    hints: report.verdicts,
  }));
}

function huntFirst(testArgs: string[]): ProjectToFix[] {
  return findTargets(testArgs).map((target) => ({ target, recorded: [], verdicts: [] }));
}

/** Whether no file that the verdict speaks of has been written since its runs. */
function isUntouched(
  { spec, culprits, proofs = [] }: Verdict,
  runs: Run[],
  report: Report,
): boolean {
  const ranAt = min(runs.map(({ startedAt = '' }) => Date.parse(startedAt) || 0)) ?? 0;
  const places = [
    ...[spec, ...culprits].map((id) => report.specs[id]),
    ...proofs.flatMap(({ site, calledFrom, variable }) => [site, calledFrom, variable?.declared]),
  ];
  return compact(places.map((each) => each?.file)).every((file) => {
    const { mtimeMs = 0, ctimeMs = 0 } = statSync(file, { throwIfNoEntry: false }) ?? {};
    return Math.max(mtimeMs, ctimeMs) < ranAt;
  });
}

function isNamed(spec: SpecId, text: string, { specs }: Report): boolean {
  return spec === text || hasInName(specs[spec], text);
}

function checkNames(names: string[], among: SpecId[], report: Report, what: string): void {
  const unknown = names.find((name) => !among.some((spec) => isNamed(spec, name, report)));
  if (unknown !== undefined) throw new FlakeError(printable(`No ${what} matches "${unknown}".`));
}

/** A second `fix` then starts from the same orders. */
function saveHunt(session: Session, target: Target, runs: Run[], verdicts: Verdict[]): void {
  const { report } = session;
  const { project, command } = target;
  report.command ??= command;
  report.runs.push(...runs.map((run) => ({ ...run, project, command })));
  report.verdicts.push(...verdicts.map((verdict) => ({ ...verdict, project })));
  session.save(maskReport(withAdvice(report, process.cwd())), REPORT_FILE);
}

function conclude(session: Session, results: FixResult[], patch: Buffer, isDryRun: boolean): void {
  const { progress, stopped, startedAt } = session;
  progress.pause();
  if (results.length > 0) for (const line of formatFix(results, isDryRun)) progress.line(line);
  if (stopped) {
    const cause = stopped === 'budget' ? 'The budget ran out' : 'Interrupted';
    progress.line(`${cause}. No unchecked edit is left. Run the command again to go on.`);
  }
  if (patch.length === 0) return;
  if (isDryRun) return void process.stdout.write(patch);
  const file = join(session.dir, PATCH_FILE);
  writeWhole(file, patch);
  const undo = shellCommand(['git', 'apply', '--reverse', shortPath(file)]);
  progress.line(
    printable(`It took ${duration(Date.now() - startedAt)}. To undo the edits: ${undo}`),
  );
}
