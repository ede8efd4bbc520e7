import { join } from 'node:path';
import type { Command } from 'commander';
import { map } from 'lodash';
import { Hunt, type HuntPlan } from '../hunt/hunt';
import { planOrders, recordedOrders } from '../hunt/orders';
import { FlakeError } from '../model/flake-error';
import { HUNT_FILE, REPORT_FILE } from '../model/options';
import type { Run, Shard } from '../model/report';
import { maskSecrets } from '../model/secrets';
import { needsDevTools, type Stress } from '../model/stress';
import { formatHunt } from '../report/hunt-result';
import { maskReport } from '../findings/mask-report';
import { withAdvice } from '../fix/advice';
import { conditions, newSeed, positiveInteger, shardOf, splitArguments } from './support/arguments';
import { drawsRandomValues } from '../sources/random-draws';
import {
  ALL_SPECS_GONE,
  currentRuns,
  openRecording,
  projectsToSearch,
  windowFor,
  type ProjectToSearch,
} from './support/recording';
import {
  budgetOption,
  EXIT,
  hangAfterOption,
  jobsOption,
  NO_THROTTLING,
  Session,
  type ServedSuite,
} from './support/session';
import { dialectsOf } from './support/runners';
import { NX_SINGLE_RUN } from '../workspace/nx';
import { currentRevision } from '../workspace/revision';
import type { Target } from '../workspace/targets';
import { shortPath } from '../model/shell';
import { knownFrom } from '../run/earlier-runs';

const DEFAULT_ORDERS = 4;

interface HuntOptions {
  orders?: number;
  seed?: string;
  aim?: boolean;
  shard?: Shard;
  repeat: number;
  confirm?: number;
  stress?: string | true;
  budget?: number;
  jobs: number;
  hangAfter: number;
}

export function addHuntCommand(program: Command): void {
  program
    .command('hunt')
    .description('find the specs that fail in some order or at random, and who is behind it')
    .usage('[options] [report.json] [-- ng test arguments]')
    .argument('[report.json]', 'start from the failed runs of this report')
    .allowExcessArguments()
    .option(
      '--orders <n>',
      `orders to try (default: ${DEFAULT_ORDERS}; 1 with a seed or --stress)`,
      positiveInteger,
    )
    .option('--seed <seed>', "start from this seed's order")
    .option('--aim', 'also try aimed orders (default: unless orders, a seed or a report are given)')
    .option('--no-aim', 'try only whole orders')
    .option('--shard <i/n>', 'take this share of the orders, as in 2/4', shardOf)
    .option('--repeat <n>', 'run each order this many times', positiveInteger, 1)
    .option(
      '--confirm <n>',
      'repeat each answer this many times (default: 1 to 16)',
      positiveInteger,
    )
    .option('--stress [conditions]', 'also try timers, cpu, tz, date and random, or those listed')
    .addOption(budgetOption())
    .addOption(jobsOption())
    .addOption(hangAfterOption())
    .action(async (_file, options: HuntOptions, command: Command) => {
      process.exitCode = await hunt(options, splitArguments(command));
    });
}

async function hunt(
  options: HuntOptions,
  { file, testArgs }: ReturnType<typeof splitArguments>,
): Promise<number> {
  if (options.seed === '') {
    throw new FlakeError('The seed is empty. Give the one that the failed run printed.');
  }
  if (file && options.seed) {
    throw new FlakeError('Give a report or --seed, not both. The report holds the exact order.');
  }
  const stress = options.stress ? conditions(options.stress) : [];
  const recording = file ? openRecording(file, testArgs) : undefined;
  const projects = projectsToSearch(recording, testArgs);
  // A second browser would be a stress of its own, which no replay has.
  const jobs = stress.length > 0 ? 1 : options.jobs;
  const launch = { window: windowFor(testArgs), devTools: stress.some(needsDevTools), jobs };

  const revision = await currentRevision(process.cwd());
  const session = new Session(options.hangAfter, options.budget);
  const { report } = session;
  const isOneProject = projects.length === 1;
  report.command = commandFor(map(projects, 'target'), testArgs);
  let triedProjects = 0;
  const missed: string[] = [];
  const huntIn = async (
    build: ServedSuite,
    { target, recorded, hints, verdicts, isUnchanged }: ProjectToSearch,
  ): Promise<void> => {
    const { runTrial, declared, suite } = build;
    const search = new Hunt(runTrial, declared, suite, session.progress.onEvent, build.jobs);
    const earlier = knownFrom(session.dir);
    try {
      await search.run({
        ...planHunt(options, recorded, stress, build, session),
        ...earlier,
        hints: [...earlier.hints, ...hints],
        answers: isUnchanged ? verdicts : [],
        known: currentRuns(recording?.file ?? join(session.dir, REPORT_FILE), target.project),
        findsLines: () => true,
      });
    } finally {
      if (search.triedAnOrder) triedProjects++;
      for (const id of search.missed)
        missed.push((suite.get(id) ?? recording?.report.specs[id])?.name ?? 'one with a new title');
      const { project } = target;
      const { shard } = options;
      if (search.coverage) (report.coverage ??= []).push({ ...search.coverage, project });
      const command = isOneProject ? undefined : target.command.map(maskSecrets);
      report.runs.push(
        ...search.runs.map((run) => ({ ...run, ...revision, project, command, shard })),
      );
      report.verdicts.push(
        ...search.verdicts.map((verdict) => (isOneProject ? verdict : { ...verdict, project })),
      );
    }
  };

  try {
    for (const each of projects) {
      await session.withBuild(each.target, launch, (build) => huntIn(build, each));
    }
  } catch (error) {
    session.stopped = 'error';
    if (report.runs.length > 0) saveAndPrint(session, triedProjects > 0, missed);
    throw error;
  }
  saveAndPrint(session, triedProjects === projects.length, missed);
  if (report.verdicts.length > 0) return EXIT.flaky;
  const isComplete = triedProjects === projects.length && !session.stopped && missed.length === 0;
  return isComplete ? EXIT.clean : EXIT.couldNotRun;
}

/** One command for all the projects. Each run also has its own. */
function commandFor(targets: Target[], testArgs: string[]): string[] {
  const command = targets[0]?.command ?? [];
  if (targets.length === 1) return command;
  const options = testArgs.filter((arg) => !targets.some(({ project }) => project === arg));
  return command[0] === 'nx'
    ? ['nx', 'run-many', '--targets=test', ...NX_SINGLE_RUN, ...options]
    : ['ng', 'test', ...options];
}

function planHunt(
  {
    orders,
    seed = process.env['KARMA_FLAKE_SEED'] || undefined,
    repeat,
    confirm,
    budget,
    aim,
    shard,
  }: HuntOptions,
  recorded: Run[],
  stress: Stress[],
  { suite, declared, canThrottle }: ServedSuite,
  session: Session,
): HuntPlan {
  const replays = recordedOrders(recorded, suite, declared);
  if (recorded.length > 0 && replays.length === 0) throw new FlakeError(ALL_SPECS_GONE);
  const possible = stress.filter(({ kind }) => kind !== 'cpu' || canThrottle);
  if (possible.length < stress.length) session.progress.line(NO_THROTTLING);
  const hasStart = replays.length > 0 || seed !== undefined || stress.length > 0;
  const first = replays.length > 0 ? replays : [{ seed: seed ?? null }];
  const { index = 0, total = 1 } = shard ?? {};
  const all = planOrders(orders ?? (hasStart ? 1 : DEFAULT_ORDERS), first, newSeed);
  return {
    // Every shard aims by what the detectors see in the first order.
    orders: all.filter((_, at) => at === 0 || at % total === index),
    aim: (aim ?? (!hasStart && orders === undefined)) ? { shard } : undefined,
    repeat,
    confirm,
    recorded,
    stress: possible,
    drawsRandomValues,
    isTimeShort: () => budget !== undefined && Date.now() - session.startedAt > budget / 3,
  };
}

function saveAndPrint(session: Session, triedAnOrder: boolean, missed: string[]): void {
  const { dir, progress, stopped, startedAt } = session;
  const report = maskReport(
    withAdvice(session.report, process.cwd(), undefined, dialectsOf(session.report)),
  );
  // With nothing to say, the report that the hunt may have started from stays as it is.
  const file = shortPath(
    report.runs.length > 0 ? session.save(report, HUNT_FILE, REPORT_FILE) : join(dir, HUNT_FILE),
  );
  const elapsedMs = Date.now() - startedAt;
  process.stdout.write(
    formatHunt(report, { file, trials: progress.trials, elapsedMs, triedAnOrder, stopped, missed }),
  );
}
