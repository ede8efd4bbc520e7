import { type KarmaBrowser, type KarmaConfig, runsInParent, shardOf } from './karma-server';
import type { PageMessage } from '../model/messages';
import type { Run, Verdict } from '../model/report';
import { specTitle } from '../model/text';
import type { DeclaredSpec } from '../model/trial';
import { mayBeQuarantined } from '../findings/quarantine';
import { noteText } from '../findings/wording';
import { Explanation } from '../run/explanation';
import { finishRun, runOf } from '../run/finish-run';
import { finalResults, type Withheld } from './final-results';
import { untilInterrupted } from './interruption';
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
    const ending = await finishRun(log, trials, this.context).catch((error: unknown) => {
      log.notes.push(noteText({ about: 'fault', part: 'server', error: String(error) }));
      return { run: log.toRun([]) };
    });
    const { run } = ending;
    const specs = log.sources?.catalogue.specs ?? [];
    const final = finalResults(withheld, ending, trials.takeOutput(), specs);
    // In watch mode the developer is about to change the code, and the next run would have to wait.
    const verdicts = this.config.singleRun ? await this.explain(run, specs) : [];
    this.keep(log, run, verdicts);
    return final;
  }

  private async explain(run: Run, specs: readonly DeclaredSpec[]): Promise<Verdict[]> {
    const explanation = Explanation.of(run, specs, this.context);
    if (!explanation) return [];
    // It takes seconds in a large project, in which the first trials can run.
    this.pages.instrumented()?.prepare();
    const startedAt = Date.now();
    await untilInterrupted((signal) => explanation.run(this.trials, signal)).catch(
      (error: unknown) => {
        run.notes = [
          ...(run.notes ?? []),
          noteText({ about: 'fault', part: 'explain', error: String(error) }),
        ];
      },
    );
    // Reporters show how long the specs took.
    this.browser.lastResult.startTime += Date.now() - startedAt;
    return explanation.verdicts;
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
