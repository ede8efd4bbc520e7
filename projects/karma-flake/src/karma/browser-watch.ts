import {
  type KarmaBrowser,
  type KarmaConfig,
  type KarmaLog,
  runsInParent,
  shardOf,
} from './karma-server';
import type { PageMessage } from '../model/messages';
import type { Run, Verdict } from '../model/report';
import { specTitle } from '../model/text';
import type { DeclaredSpec } from '../model/trial';
import { mayBeQuarantined } from '../findings/quarantine';
import { finishRun, recordRun } from '../run/finish-run';
import { failsUnwatched, reportedRun, withNote, type RunEnding } from '../run/judge-run';
import { finalResults, type Withheld } from './final-results';
import { untilInterrupted } from '../run/interruption';
import { KarmaGate } from './karma-gate';
import { PageLog } from '../run/page-log';
import type { Pages } from '../run/pages';
import type { RunContext } from '../run/run-context';
import type { BrowserTrials } from './browser-trials';

export interface FinishedRun {
  run: Run;
  specs: readonly DeclaredSpec[];
  verdicts: Verdict[];
  /** False if Jasmine never started, so that there is no order to speak of. */
  hasStarted: boolean;
  /** It is in `fail` mode, and was not fully watched. */
  failsUnwatched: boolean;
}

export interface RunListener {
  onSeed(run: Pick<Run, 'seed' | 'browser'>): void;
  /** Trials are about to follow this run. */
  onRecorded(recorded: FinishedRun): void;
}

const NO_TRIALS =
  'With client.runInParent no fresh page can be opened, so nothing was settled, retried or explained.';
const BEFORE_TRIALS = 'This report was written before the trials that follow a run had ended.';
const NO_SCRIPT = "karma-flake's script did not run in Karma's page.";

/** Follows one browser through Karma's own runs. */
export class BrowserWatch {
  /** The page that is running, or whose trials are. */
  private log: PageLog | undefined;
  private readonly seen = new Set<string>();
  private lastError = '';
  /** False once the run has ended. A page that loads after that, as by a reload, is no new run. */
  private awaitsPage = true;
  private finished: FinishedRun | undefined;

  constructor(
    private readonly browser: KarmaBrowser,
    readonly trials: BrowserTrials,
    private readonly pages: Pages,
    private readonly config: KarmaConfig,
    private readonly context: RunContext,
    private readonly listener: RunListener,
    private readonly webServerLog: KarmaLog,
  ) {
    const retries = context.settings.retries > 0;
    new KarmaGate(browser, {
      withholdsErrors: retries,
      withholdsFailure: (result) =>
        retries || mayBeQuarantined(context.quarantine, String(result['fullName'])),
      finish: (withheld) => this.finish(withheld),
    });
  }

  onRunStart(): void {
    this.log = this.finished = undefined;
    this.awaitsPage = true;
  }

  onMessage({ page, events }: PageMessage): void {
    if (page.startsWith('trial-')) return this.trials.onEvents(page, events);
    const log = this.pages.logOf(page);
    if (!this.seen.has(page)) {
      this.seen.add(page);
      if (this.awaitsPage) this.follow(log);
    }
    if (log !== this.log) return;
    for (const event of events) {
      log.add(event);
      if (event.type === 'started')
        this.listener.onSeed({ seed: event.seed, browser: this.browser.name });
    }
  }

  onError(error: unknown): void {
    this.lastError = String(error);
  }

  /** Karma has completed the browser without a word from its page. */
  onLost(): void {
    const isSilent = this.lastError.includes('because no message in');
    if (!isSilent) return this.breakOff('disconnect');
    const limit = `Karma's browserNoActivityTimeout of ${this.config.browserNoActivityTimeout} ms`;
    if (!this.finished && this.awaitsPage) this.log ??= new PageLog();
    const when = this.log?.started ? 'ran out' : 'ran out while the page loaded; raise it';
    this.breakOff('hang', `${limit} ${when}`);
  }

  /** Gives this browser's run, once. One that is still going on ends here for the given reason. */
  takeRun(reason: 'disconnect' | 'stopped'): FinishedRun | undefined {
    this.breakOff(reason);
    const { finished } = this;
    this.finished = undefined;
    this.awaitsPage = false;
    return finished;
  }

  /** Karma starts over when it has lost and regained a browser, and counts only the last attempt. */
  private follow(log: PageLog): void {
    this.breakOff('disconnect');
    if (this.finished) log.notes.push(startedOver(this.finished));
    if (runsInParent(this.config)) log.notes.push(NO_TRIALS);
    this.finished = undefined;
    this.log = log;
  }

  /** Keeps the run as far as it got. */
  private breakOff(reason: 'hang' | 'disconnect' | 'stopped', detail?: string): void {
    const { log } = this;
    log?.close(reason, detail);
    if (log) this.keep(log, this.describe(log, recordRun(log, this.context)));
  }

  /** Karma's own page has ended, and Karma waits for what this returns. */
  private async finish(withheld: Withheld): Promise<Withheld> {
    if (!this.log && this.awaitsPage && this.config.singleRun) this.log = silentPage();
    const { log, trials } = this;
    if (!log) return withheld;
    log.close('stopped');
    this.awaitsPage = false;
    const ending = await this.hiddenFromKarma((interruption) =>
      finishRun({
        log,
        trials,
        context: this.context,
        interruption,
        save: (recorded) => this.saveEarly(log, recorded),
      }),
    );
    const finished = this.describe(log, ending);
    this.keep(log, finished);
    return finalResults(withheld, { ...ending, run: finished.run }, trials.takeOutput(), log.specs);
  }

  private async hiddenFromKarma<T>(work: (interruption: AbortSignal) => Promise<T>): Promise<T> {
    const { webServerLog, browser, config } = this;
    const startedAt = Date.now();
    // Each trial would repeat the run's warnings about missing images.
    const { level } = webServerLog;
    webServerLog.level = 'ERROR';
    try {
      // In watch mode, Ctrl-C is the usual way out.
      return await (config.singleRun ? untilInterrupted(work) : work(new AbortController().signal));
    } finally {
      webServerLog.level = level;
      // Reporters show how long the specs took.
      browser.lastResult.startTime += Date.now() - startedAt;
    }
  }

  /** Its findings are not settled, so no baseline may be recorded from it. */
  private saveEarly(log: PageLog, ending: RunEnding): void {
    const recorded = this.describe(log, ending);
    const run = { ...withNote(recorded.run, BEFORE_TRIALS), light: true };
    this.listener.onRecorded({ ...recorded, run });
  }

  private keep(log: PageLog, finished: FinishedRun): void {
    if (this.log !== log) return;
    this.log = undefined;
    this.finished = finished;
  }

  private describe(log: PageLog, ending: RunEnding): FinishedRun {
    const { browser, config, context } = this;
    const shard = shardOf(config, browser.id);
    return {
      run: { ...reportedRun(ending, context), browser: browser.name, shard },
      specs: log.specs,
      verdicts: ending.verdicts,
      hasStarted: log.started !== undefined,
      failsUnwatched: failsUnwatched(ending, context.settings),
    };
  }
}

/** Stands for a page that Karma has heard to its end, and the plugin has not heard at all. */
function silentPage(): PageLog {
  const log = new PageLog();
  log.isDone = true;
  log.notes.push((log.unwatched = NO_SCRIPT));
  return log;
}

function startedOver({ run: { abort }, specs }: FinishedRun): string {
  const running = specs.find(({ id }) => id === abort?.running);
  const during = running ? ` during "${specTitle(running)}"` : '';
  return `Karma started this run over after it lost the browser${during}.`;
}
