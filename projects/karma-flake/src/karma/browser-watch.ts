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
import { noteText } from '../findings/wording';
import { finishRun, runOf, type Explain, type RunEnding } from '../run/finish-run';
import { finalResults, type Withheld } from './final-results';
import { explainInBrowser } from './explain-in-browser';
import { KarmaGate } from './karma-gate';
import type { PageLog } from '../run/page-log';
import type { Pages } from '../run/pages';
import type { RunContext } from '../run/run-context';
import type { BrowserTrials } from './browser-trials';

export interface FinishedRun {
  run: Run;
  specs: readonly DeclaredSpec[];
  verdicts: Verdict[];
  /** False if Jasmine never started, so that there is no order to speak of. */
  hasStarted: boolean;
}

export interface RunListener {
  onSeed(run: Pick<Run, 'seed' | 'browser'>): void;
  onFinished(finished: FinishedRun): void;
}

const NO_TRIALS =
  'With client.runInParent no fresh page can be opened, so nothing was settled, retried or explained.';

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
    private readonly listener: Pick<RunListener, 'onSeed'>,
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
    this.breakOff(this.lastError.includes('because no message in') ? 'hang' : 'disconnect');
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
  private breakOff(reason: 'hang' | 'disconnect' | 'stopped'): void {
    const { log } = this;
    log?.close(reason);
    if (log) this.keep(log, runOf(log, this.context));
  }

  /** Karma's own page has ended, and Karma waits for what this returns. */
  private async finish(withheld: Withheld): Promise<Withheld> {
    const { log, trials } = this;
    if (!log) return withheld;
    log.close('stopped');
    this.awaitsPage = false;
    const { browser, pages, context, webServerLog } = this;
    // In watch mode the developer is about to change the code, and the next run would have to wait.
    const explain: Explain = async (run) =>
      this.config.singleRun
        ? explainInBrowser(run, log, { browser, trials, pages, context, webServerLog })
        : [];
    const ending = await finishRun(log, trials, context, explain).catch(
      (error: unknown): RunEnding => {
        log.notes.push(noteText({ about: 'fault', part: 'server', error: String(error) }));
        return { run: log.toRun([]) };
      },
    );
    this.keep(log, ending.run, ending.verdicts);
    return finalResults(withheld, ending, trials.takeOutput(), log.sources?.catalogue.specs ?? []);
  }

  private keep(log: PageLog, run: Run, verdicts: Verdict[] = []): void {
    if (this.log !== log) return;
    this.log = undefined;
    const shard = shardOf(this.config, this.browser.id);
    this.finished = {
      run: { ...run, browser: this.browser.name, shard },
      specs: log.sources?.catalogue.specs ?? [],
      verdicts,
      hasStarted: log.started !== undefined,
    };
  }
}

function startedOver({ run: { abort }, specs }: FinishedRun): string {
  const running = specs.find(({ id }) => id === abort?.running);
  const during = running ? ` during "${specTitle(running)}"` : '';
  return `Karma started this run over after it lost the browser${during}.`;
}
