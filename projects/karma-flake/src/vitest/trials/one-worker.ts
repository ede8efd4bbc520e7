import { randomUUID } from 'node:crypto';
import { join, relative, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { TestProject } from 'vitest/node';
import type { Kind } from '../../model/kinds';
import type { Declaration, StartResponse } from '../../model/messages';
import type { Settings } from '../../model/options';
import { quoted } from '../../model/quote';
import type { DeclaredSpec, Trial, TrialRun } from '../../model/trial';
import type { PageLog } from '../../run/page-log';
import { openTrial, silenceOf, trialRunOf, undoesOf } from '../../run/page-trial';
import type { Pages } from '../../run/pages';
import type { Declaring, FromWorker, LoadFailure, WorkerPlan } from '../protocol';
import { withoutSourceMap, type FetchedModule, type Modules } from './modules';
import type { WorkerHost, WorkerProcess } from './worker-process';

const USUAL_SILENCE_MS = 60_000;

/** No emulated DOM has the others. A trial sees module state through its variables. */
const KINDS: readonly Kind[] = [
  ...(['mutation', 'spy', 'selector', 'timer', 'clock', 'listener', 'dom'] as const),
  ...(['storage', 'location', 'global', 'console', 'late-error'] as const),
];

/** What all trials of one build have in common. */
export interface WorkerSetting {
  project: TestProject;
  settings: Settings;
  modules: Modules;
  pages: Pages;
}

export interface WorkerOutcome {
  run: TrialRun;
  /** Those that its files have declared. */
  specs: readonly DeclaredSpec[];
  loadFailures: LoadFailure[];
}

/** One trial in one worker, from the outside. */
export class TrialInWorker implements WorkerHost {
  private readonly page = `trial-${randomUUID()}`;
  private readonly opened: ReturnType<typeof openTrial>;
  private readonly log: PageLog;
  private readonly declarations: Declaration[] = [];
  private readonly loadFailures: LoadFailure[] = [];
  private silence: NodeJS.Timeout | undefined;
  /** From then on, the worker has the runtime that instrumented code calls. */
  private hasPlan = false;
  private ending: string | undefined;

  constructor(
    private readonly setting: WorkerSetting,
    private readonly worker: WorkerProcess,
    trial: Trial,
    /** Absolute paths, in the order in which they run. */
    private readonly files: readonly string[],
    /** The file that declares a spec, as reports name it. */
    private readonly fileOf: (spec: string) => string | undefined,
  ) {
    this.opened = openTrial(this.page, trial, undoesOf(trial));
    this.log = this.opened.log;
  }

  async run(): Promise<WorkerOutcome> {
    const { log, worker, page } = this;
    const { pages } = this.setting;
    pages.open(page, log);
    this.silence = setTimeout(
      () => this.end('hang', 'the worker stopped answering'),
      silenceOf(this.opened.trial, USUAL_SILENCE_MS),
    );
    worker.run(this.files, this);
    const output = (await worker.ended).trim();
    clearTimeout(this.silence);
    this.end('disconnect', `the worker ended${output && `:${quoted(output)}`}`);
    pages.close(page);
    await log.loadSources();
    const run = { ...trialRunOf(log, pages), runner: 'Vitest' };
    if (run.abort && this.ending) run.abort.message = this.ending;
    return { run, specs: log.specs, loadFailures: this.loadFailures };
  }

  end(reason: 'hang' | 'disconnect' | 'stopped', message?: string): void {
    if (!this.log.isClosed) this.ending = message;
    this.log.close(reason);
    this.worker.kill();
  }

  async call(name: string, args: unknown[]): Promise<unknown> {
    const { modules } = this.setting;
    if (name !== 'fetch') return modules.call(name, args);
    // Vite may need many seconds for the first files of a large project.
    this.silence?.refresh();
    const module = await modules.fetch(...(args as Parameters<Modules['fetch']>));
    return this.withCode(module);
  }

  hear(message: FromWorker): unknown {
    if (!this.log.isClosed) this.silence?.refresh();
    switch (message.route) {
      case 'plan':
        this.hasPlan = true;
        return this.plan();
      case 'start':
        return this.declare(message.body);
      case 'undo':
        return this.setting.pages.shouldUndo(message.body).catch(() => false);
      case 'loadFailed':
        return void this.loadFailures.push(message.body);
      case 'events':
        for (const event of message.body.events) this.log.add(event);
        return this.log.isClosed ? this.worker.kill() : undefined;
    }
  }

  private async withCode(module: FetchedModule): Promise<FetchedModule> {
    const { pages } = this.setting;
    if (module.id === undefined || module.code === undefined) return module;
    const script = await pages.currentBuild().loadOne(module.id);
    const isCopied = this.hasPlan && this.opened.trial.examine && script.bundle.isMixed;
    const copy = isCopied ? await pages.instrumented()?.copyOf(script) : undefined;
    return { ...module, code: withoutSourceMap(copy ?? module.code) };
  }

  private plan(): WorkerPlan {
    const { project, settings } = this.setting;
    const { plan, trial } = this.opened;
    const kinds = plan.watch ? KINDS.filter((kind) => settings.modes[kind] !== 'off') : [];
    const { console, maxObjects } = settings;
    return {
      plan,
      config: { kinds, cleanup: false, console, maxObjects },
      vitest: pathToFileURL(join(project.vitest.distPath, 'index.js')).href,
      isInstrumented: trial.examine !== undefined,
      ignoresUncaught: project.vitest.config.dangerouslyIgnoreUnhandledErrors,
      fileCount: this.files.length,
    };
  }

  private declare({ declarations, hookedFile }: Declaring): StartResponse {
    const { pages, settings } = this.setting;
    const { trial } = this.opened;
    const named = declarations.map((each) => ({
      ...each,
      file: each.file && nameOfFile(each.file, settings.root),
    }));
    const hooked = this.declarations[hookedFile ?? -1];
    if (hooked) hooked.isHooked = true;
    for (const each of named) this.declarations.push(each);
    const response = pages.declareMore(this.log, trial, named);
    // Until it has loaded, a file stands for the examined specs that it is going to declare.
    const file = named[0]?.file;
    if (file !== undefined && trial.examine?.specs.some((spec) => this.fileOf(spec) === file))
      response.examine?.specs.push(this.declarations.length - 1);
    return response;
  }
}

export function nameOfFile(path: string, root: string): string {
  return relative(root, path).replaceAll(sep, '/');
}
