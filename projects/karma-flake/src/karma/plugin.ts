import type { EventEmitter } from 'node:events';
import { memoize } from 'lodash';
import {
  trialSilenceMs,
  type KarmaBrowser,
  type KarmaConfig,
  type KarmaInjector,
  type RunResults,
} from './karma-server';
import { ExitCode } from './exit-code';
import { wasInterrupted } from '../run/interruption';
import type { PageInfo, PageMessage } from '../model/messages';
import type { Settings } from '../model/options';
import type { Driver } from '../model/trial';
import { Build } from '../sources/build';
import { workspaceAround } from '../workspace/folders';
import { TrialFiles } from './serving/trial-files';
import { BrowserWatch, type FinishedRun } from './browser-watch';
import { KarmaFiles } from './serving/karma-files';
import { DIST } from './page-setup';
import { Pages } from '../run/pages';
import { FlakeReporter } from './reporter';
import { RunContext } from '../run/run-context';
import { BrowserTrials } from './browser-trials';
import { expectedScripts } from './serving/urls';
import { pathInOwnShadow } from '../workspace/shadow';

/** Connects Karma's events to the pages, the browsers and the reporter. */
export class Plugin {
  readonly pages: Pages;
  readonly trialFiles: TrialFiles;
  private readonly reporter: FlakeReporter;
  private readonly context: RunContext;
  private readonly watches = new Map<KarmaBrowser, BrowserWatch>();
  private readonly driver: Driver | undefined;

  constructor(
    private readonly config: KarmaConfig,
    settings: Settings,
    private readonly injector: KarmaInjector,
    emitter: EventEmitter,
  ) {
    const folders = {
      root: settings.root,
      locate: pathInOwnShadow,
      workspace: workspaceAround(settings.root) ?? settings.root,
      plugin: DIST,
    };
    this.pages = new Pages(
      settings,
      () => new Build(new KarmaFiles(config, injector), folders),
      ({ catalogue, build }) => this.reporter.onSources(catalogue.specs, build),
    );
    this.trialFiles = new TrialFiles(config, folders.workspace, this.pages);
    // In watch mode the developer is about to change the code, and the next run would have to wait.
    this.context = new RunContext(config.singleRun ? settings : { ...settings, explain: false });
    this.reporter = new FlakeReporter(config, this.context);
    this.driver = config.flakeDriver as Driver | undefined;
    if (!this.driver) {
      this.context.readLists();
      // While the browser starts, when git takes no time from the specs.
      if (config.singleRun) this.context.readRevision();
      emitter.on('run_start', () => this.reporter.onRunStart());
    }

    emitter.on('run_start', () => {
      this.pages.forget();
      for (const watch of this.watches.values()) watch.onRunStart();
    });
    // A single run starts before Karma has its files, and the browser only once Karma listens.
    if (!this.driver)
      emitter.on(config.singleRun ? 'listening' : 'run_start', () => this.readAhead());
    emitter.on('file_list_modified', () => this.pages.forgetExpected());
    emitter.on('browser_register', (browser: KarmaBrowser) => this.watch(browser));
    emitter.on('browser_info', (browser: KarmaBrowser, info: object) => this.onInfo(browser, info));
    emitter.on('browser_error', (browser: KarmaBrowser, error: unknown) =>
      this.watches.get(browser)?.onError(error),
    );
    emitter.on('browser_complete', (browser: KarmaBrowser) => this.watches.get(browser)?.onLost());
    if (this.driver) return;
    const exitCode = new ExitCode(config);
    // Before any reporter hears the results.
    emitter.prependListener('run_complete', (_browsers: unknown, results: RunResults) =>
      exitCode.decide(results, this.collectRuns('disconnect'), wasInterrupted()),
    );
    emitter.on('exit', (done: (code: number) => void) => {
      this.collectRuns('stopped');
      if (this.reporter.hasUnreportedRuns) this.conclude();
      done(exitCode.atExit);
    });
  }

  conclude(): void {
    if (!this.driver) this.reporter.conclude();
  }

  /** Later, the page would have to wait for this process, which also serves its files. */
  private readAhead(): void {
    try {
      this.pages.expect(expectedScripts(this.config, this.injector));
    } catch {
      // The page names its scripts itself as it starts.
    }
  }

  /** Hands each browser's run to the reporter. */
  private collectRuns(reason: 'disconnect' | 'stopped'): FinishedRun[] {
    const finished = [...this.watches.values()].flatMap((watch) => watch.takeRun(reason) ?? []);
    for (const each of finished) this.reporter.onFinished(each);
    return finished;
  }

  private watch(browser: KarmaBrowser): void {
    if (this.watches.has(browser)) {
      // Karma tells a restarted browser to load its page before it has taken on the new socket.
      if (this.driver) setImmediate(() => browser.execute());
      return;
    }
    const restart = this.driver && (() => void this.injector.get('launcher').restart(browser.id));
    const silenceMs = trialSilenceMs(this.config);
    const trials = new BrowserTrials(browser, this.pages, this.trialFiles, silenceMs, restart);
    const webServerLog = this.injector.get('logger').create('web-server');
    this.watches.set(
      browser,
      new BrowserWatch(
        browser,
        trials,
        this.pages,
        this.config,
        this.context,
        this.reporter,
        webServerLog,
      ),
    );
  }

  private onInfo(browser: KarmaBrowser, info: PageInfo): void {
    const watch = this.watches.get(browser);
    if (info.flake !== undefined) watch?.onMessage(JSON.parse(info.flake) as PageMessage);
    if (!info.flakeHost || !watch) return;
    watch.trials.onHostReady();
    this.drive(watch.trials);
  }

  /** Once for each browser. */
  private readonly drive = memoize((trials: BrowserTrials): void => {
    const end = (): void => {
      for (const browser of this.watches.keys()) browser.onComplete({});
    };
    this.driver?.(trials).then(end, end);
  });
}
