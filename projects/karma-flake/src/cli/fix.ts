import { setMaxListeners } from 'node:events';
import { existsSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { attempt, compact } from 'lodash';
import { failuresOf } from '../findings/failures';
import { maskReport } from '../findings/mask-report';
import { withAdvice } from '../fix/advice';
import type { HuntResult } from '../fix/checks';
import { EditedFiles } from '../fix/files/edited-files';
import { recoverFromKilledFix } from '../fix/files/journal';
import { Mender } from '../fix/mender';
import { isClear } from '../fix/result';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_DIR, REPORT_FILE } from '../model/options';
import type { Report, Result, SpecId, Verdict } from '../model/report';
import { printable } from '../model/text';
import { Progress } from '../report/hunt-progress';
import { saveHuntSources } from '../run/latest-runs';
import { readSnapshot, storedProjects } from '../store/reports';
import { workspaceAround } from '../workspace/folders';
import { Shadow } from '../workspace/shadow';
import type { Target } from '../workspace/targets';
import { newSeed, splitArguments } from './support/arguments';
import { Delivery } from './support/delivery';
import {
  ALL_SPECS_GONE,
  openRecording,
  projectsToSearch,
  windowFor,
  type ProjectToSearch,
  type Recording,
} from './support/recording';
import { filesOf, isWrittenSince } from './support/report-files';
import { dialectsOf, RUNNERS } from './support/runners';
import { budgetOption, EXIT, hangAfterOption, jobsOption, Session } from './support/session';
import { hasInName } from '../findings/spec-names';

interface FixOptions {
  dryRun?: boolean;
  all?: boolean;
  spec?: string[];
  budget?: number;
  jobs: number;
  hangAfter: number;
}

export function addFixCommand(program: Command): void {
  // Before any command.
  program.hook('preAction', () => recoverFromKilledFix(workspaceRoot(), console.error));
  program
    .command('fix')
    .description('edit the specs that fail in some order, and keep the edits that work')
    .usage('[options] [report.json] [-- ng test arguments]')
    .argument(
      '[report.json]',
      'the failures to mend (default: the last run or hunt, or a new hunt)',
    )
    .allowExcessArguments()
    .option('--all', 'hunt and mend the whole suite, whatever the last run was')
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
  { dryRun = false, all, spec: names, budget, jobs, hangAfter }: FixOptions,
  { file, testArgs }: ReturnType<typeof splitArguments>,
): Promise<number> {
  if (all && file) throw new FlakeError('Give a report or --all, not both.');
  const recording = all ? undefined : failuresToMend(file, testArgs, names);
  const projects = projectsToSearch(recording, testArgs);
  const session = new Session(hangAfter, budget);
  // In a dry run, standard output holds the patch and nothing else.
  if (dryRun) session.progress = new Progress(process.stderr, session.report.specs);
  setMaxListeners(0, session.signal);
  const { progress, report, startedAt } = session;
  const say = (line: string): void => progress.line(line);
  const shadow = new Shadow(workspaceRoot());
  const launch = { window: windowFor(testArgs), devTools: false, jobs, shadow };
  const delivery = new Delivery(session, projects.length, dryRun);
  const specs = recording?.report.specs ?? {};
  const isWanted = (spec: SpecId): boolean =>
    (names ?? []).some(
      (name) =>
        name === spec || hasInName(name, report.specs[spec]) || hasInName(name, specs[spec]),
    );

  try {
    for (const project of projects) {
      const { target, recorded, hints } = project;
      const files = new EditedFiles(shadow, process.cwd(), () => RUNNERS[target.runner].dialect);
      const mender = new Mender(
        {
          files,
          withBuild: (work) =>
            session.withBuild(target, launch, (build) => {
              const isInBuild = ({ spec }: Result): boolean =>
                !!build.suite.get(spec) || build.suite.files.includes(specs[spec]?.file ?? '');
              if (recorded.length > 0 && !recorded.some((run) => run.results.some(isInBuild))) {
                throw new FlakeError(ALL_SPECS_GONE);
              }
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
          specs,
          verdicts: recording ? verdictsThatHold(project, recording.report) : [],
          hints,
          known: recording && project.isUnchanged ? recorded : [],
          wasAimed: project.isUnchanged && recording?.report.coverage?.some(({ shard }) => !shard),
          isWanted: names && isWanted,
          onHunted: (found) => saveHunt(session, shadow, target, found),
        },
      );
      try {
        await mender.run();
      } finally {
        await delivery.add(mender, files);
      }
    }
  } finally {
    shadow.remove();
    delivery.conclude();
  }
  const { results } = delivery;
  if (results.includes(undefined)) return EXIT.couldNotRun;
  if (names && !recording) checkNames(names, Object.keys(report.specs), report, 'spec');
  return results.every((result) => result && isClear(result)) ? EXIT.clean : EXIT.flaky;
}

function workspaceRoot(): string {
  const folder = realpathSync(process.cwd());
  return workspaceAround(folder) ?? folder;
}

/** Undefined if no report is named, and the last one has no failure. */
function failuresToMend(
  given: string | undefined,
  testArgs: string[],
  names: string[] | undefined,
): Recording | undefined {
  const last = join(process.env['KARMA_FLAKE_DIR'] || DEFAULT_DIR, REPORT_FILE);
  if (!given && !existsSync(last)) return undefined;
  const { file, report: whole } = openRecording(given ?? last, testArgs);
  // No edit cures what fails only under stress.
  const report = { ...whole, runs: whole.runs.filter(({ stress }) => !stress) };
  const failed = report.runs.flatMap(failuresOf).map(({ spec }) => spec);
  if (!given && failed.length === 0) return undefined;
  if (names) checkNames(names, failed, report, `spec that failed in ${file}`);
  return { file, report };
}

/**
 * A proof is tried again before it is used, so only its lines must be known and still right. Any
 * other answer is taken on trust, so no source may have changed.
 */
function verdictsThatHold(project: ProjectToSearch, report: Report): Verdict[] {
  const { verdicts, recorded, isUnchanged } = project;
  return verdicts.filter(({ spec, culprits, proofs }) => {
    if (!proofs) return isUnchanged;
    if (report.specs[spec]?.line === undefined) return false;
    const used = proofs.map((proof) => ({ ...proof, specs: [spec, ...culprits] }));
    const isWritten = (file: string): boolean => recorded.some((run) => isWrittenSince(run, file));
    return isUnchanged || !filesOf(used, report).some(isWritten);
  });
}

function checkNames(names: string[], among: SpecId[], report: Report, what: string): void {
  const unknown = names.find(
    (name) => !among.some((spec) => name === spec || hasInName(name, report.specs[spec])),
  );
  if (unknown !== undefined) throw new FlakeError(printable(`No ${what} matches "${unknown}".`));
}

/** A second `fix` then starts from the same orders. */
function saveHunt(
  session: Session,
  shadow: Shadow,
  target: Target,
  { runs, verdicts, coverage }: HuntResult,
): void {
  const { report } = session;
  const { project, command } = target;
  report.command ??= command;
  if (coverage) (report.coverage ??= []).push({ ...coverage, project });
  report.runs.push(...runs.map((run) => ({ ...run, project, command })));
  report.verdicts.push(...verdicts.map((verdict) => ({ ...verdict, project })));
  for (const snapshot of compact(
    storedProjects(shadow.reports, 'hunt').map((each) =>
      readSnapshot(shadow.reports, 'hunt', each),
    ),
  )) {
    attempt(saveHuntSources, session.dir, {
      ...snapshot,
      workspace: shadow.originalOf(snapshot.workspace),
    });
  }
  session.save(
    maskReport(withAdvice(report, process.cwd(), undefined, dialectsOf(report))),
    REPORT_FILE,
  );
}
