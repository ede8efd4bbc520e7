import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import type { Command } from 'commander';
import { compact, difference, map, uniq, without } from 'lodash';
import { failuresOf, outcomeOf } from '../findings/failures';
import { fitOrder, Orders } from '../hunt/orders';
import { MAX_TIMER_MS } from '../model/duration';
import { FlakeError } from '../model/flake-error';
import { DEFAULT_DIR, REPORT_FILE } from '../model/options';
import type { Report, Run, SpecId } from '../model/report';
import { afterDashes } from '../model/shell';
import { needsDevTools, type Stress } from '../model/stress';
import { printable } from '../model/text';
import { formatChanges, formatReplay, otherTimeZone, STAYING_OPEN } from '../report/hunt-replay';
import { maskReport } from '../findings/mask-report';
import { readReport } from '../store/reports';
import { conditions, positiveInteger, splitArguments } from './support/arguments';
import {
  ALL_SPECS_GONE,
  readRecording,
  recordingFile,
  targetOfRun,
  windowFor,
  withChosenProjects,
} from './support/recording';
import { select, type Selection } from '../hunt/selection';
import { EXIT, hangAfterOption, NO_THROTTLING, Session, type ServedSuite } from './support/session';

/** Where the result goes when report.json is the recording itself. */
const OTHER_FILE = 'replay.json';

interface ReplayOptions {
  spec?: string;
  run?: number;
  repeat: number;
  stress?: string;
  open?: boolean;
  hangAfter: number;
}

export function addReplayCommand(program: Command): void {
  program
    .command('replay')
    .description('run a recorded order exactly')
    .usage('[options] [report.json] [-- ng test arguments]')
    .argument('[report.json]', `the recording (default: ${DEFAULT_DIR}/${REPORT_FILE})`)
    .allowExcessArguments()
    .option('--spec <id or name>', "run just this spec's culprits and the spec")
    .option(
      '--run <n>',
      'which run of the report (default: the first that failed)',
      positiveInteger,
    )
    .option('--repeat <n>', 'run it this many times, each in a fresh page', positiveInteger, 1)
    .option('--stress <condition>', 'run under this condition, such as tz=Asia/Tokyo')
    .option('--open', 'show the browser and keep it open for debugging')
    .addOption(hangAfterOption())
    .action(async (_file, options: ReplayOptions, command: Command) => {
      process.exitCode = await replay(options, splitArguments(command));
    });
}

async function replay(
  options: ReplayOptions,
  { file: given, testArgs }: ReturnType<typeof splitArguments>,
): Promise<number> {
  const file = recordingFile(
    given ?? join(process.env['KARMA_FLAKE_DIR'] || DEFAULT_DIR, REPORT_FILE),
  );
  // A run's number counts within the file that was named.
  const whole = given && options.run ? readReport(file) : readRecording(file);
  const recording = options.run ? whole : withChosenProjects(whole, testArgs);
  const selection = select(recording, file, options);
  const stress = oneCondition(options.stress ?? selection.condition);
  const target = targetOfRun(recording, selection.run, testArgs);
  const launch = {
    window: windowFor(testArgs, options.open),
    devTools: !!stress && needsDevTools(stress),
  };

  // A page that waits at a breakpoint has not hung.
  const session = new Session(options.open ? MAX_TIMER_MS : options.hangAfter);
  const { report, progress } = session;
  report.command = target.command;
  let repeats = 0;
  let isPrinted = false;
  const saveAndPrint = (): void => {
    const isRecording = resolve(file) === join(session.dir, REPORT_FILE);
    const masked = maskReport(report);
    if (report.runs.length > 0) session.save(masked, isRecording ? OTHER_FILE : REPORT_FILE);
    progress.pause();
    process.stdout.write(formatReplay(masked, repeats, options.repeat));
    isPrinted = true;
  };

  const replayIn = async (build: ServedSuite): Promise<void> => {
    if (stress?.kind === 'cpu' && !build.canThrottle) throw new FlakeError(NO_THROTTLING);
    const plan = { seed: selection.run.seed, recorded: fit(selection, recording, build, session) };
    const trial = { stress, watch: !stress, lingerMs: selection.lingerMs, keepOpen: options.open };
    const runOrder = async (): Promise<void> => {
      for await (const run of new Orders(build.runTrial, build.declared).run(plan, trial)) {
        report.runs.push({
          ...run,
          project: target.project,
          stress: options.stress ?? selection.condition,
        });
        progress.onEvent({ type: 'run', run, failed: failuresOf(run).length });
      }
    };
    for (; repeats < options.repeat; repeats++) {
      progress.onEvent({ type: 'progress', phase: 'replay', done: repeats, total: options.repeat });
      await runOrder();
    }
    checkThatFailuresRan(selection, report, recording);
    saveAndPrint();
    const zone = selection.run.timeZone;
    if (zone && !stress && zone !== report.runs[0]?.timeZone) progress.line(otherTimeZone(zone));
    if (options.open) await stayOpen(session, build, runOrder);
  };
  try {
    await session.withBuild(target, launch, replayIn);
  } catch (error) {
    if (report.runs.length > 0 && repeats < options.repeat) saveAndPrint();
    throw error;
  }
  if (!isPrinted) saveAndPrint();
  if (!options.run && options.spec === undefined) {
    for (const line of otherFailedProjects(recording, selection.run)) progress.line(line);
  }
  if (report.runs.some((run) => failuresOf(run).length > 0)) return EXIT.flaky;
  return repeats === options.repeat ? EXIT.clean : EXIT.couldNotRun;
}

function otherFailedProjects({ runs }: Report, replayed: Run): string[] {
  const failed = runs.filter((run) => failuresOf(run).length > 0).map(({ project }) => project);
  return compact(without(uniq(failed), replayed.project)).map((project) =>
    printable(`${project} had failures too. To replay them, add: ${afterDashes([project])}`),
  );
}

function oneCondition(text: string | undefined): Stress | undefined {
  const [stress, another] = text === undefined ? [] : conditions(text);
  if (!another) return stress;
  throw new FlakeError(
    'A replay runs under one condition. Give it with its value, such as tz=Asia/Tokyo.',
  );
}

/** The order as today's build can run it. Says what changed. */
function fit(
  selection: Selection,
  recording: Report,
  build: ServedSuite,
  session: Session,
): SpecId[] {
  const { order, removed, regrouped } = fitOrder(selection.order, build.suite);
  const { spec } = selection;
  if (spec !== undefined && removed.includes(spec)) throw goneError(spec, recording);
  if (order.length === 0) throw new FlakeError(ALL_SPECS_GONE);
  const added = spec === undefined ? difference(build.declared, Object.keys(recording.specs)) : [];
  const specs = { ...recording.specs, ...session.report.specs };
  for (const line of formatChanges({ added, removed, regrouped }, { ...recording, specs })) {
    session.progress.line(line);
  }
  return order;
}

/** A failed spec that is skipped or renamed now must not look fixed. */
function checkThatFailuresRan({ spec, run }: Selection, { runs }: Report, recording: Report): void {
  if (spec === undefined && runs.flatMap(failuresOf).length > 0) return;
  const wanted = spec === undefined ? map(failuresOf(run), 'spec') : [spec];
  const gone = wanted.find((id) => runs.every((each) => outcomeOf(each, id, true) === 'unknown'));
  if (gone !== undefined) throw goneError(gone, recording);
}

function goneError(spec: SpecId, { specs }: Report): FlakeError {
  const name = printable(specs[spec]?.name ?? spec);
  return new FlakeError(
    `"${name}" did not run. It was renamed, moved, skipped or removed since. Run the tests again for a new report.`,
  );
}

async function stayOpen(
  session: Session,
  build: ServedSuite,
  again: () => Promise<void>,
): Promise<void> {
  session.progress.line(STAYING_OPEN);
  const input = createInterface({ input: process.stdin, terminal: false });
  const stopped = new Promise((resolve) => session.signal.addEventListener('abort', resolve));
  const over = Promise.race([stopped, build.ended]).then(() => false);
  const enter = (): Promise<boolean> =>
    new Promise((resolve) => input.once('line', () => resolve(true)));
  try {
    while (!session.stopped && (await Promise.race([enter(), over]))) await again();
  } finally {
    input.close();
  }
}
