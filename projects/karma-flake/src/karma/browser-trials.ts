import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import type { KarmaBrowser, KarmaSocket } from './karma-server';
import { TRIAL_EVENT, type PageEvent } from '../model/messages';
import type { DeclaredSpec, FreshPages, Trial, TrialOutcome } from '../model/trial';
import type { PageLog, PageRunner, Undoes } from '../run/page-log';
import { openTrial, silenceOf, trialRunOf, undoesOf } from '../run/page-trial';
import type { Pages } from '../run/pages';
import type { TrialOutput } from './final-results';
import type { TrialFiles } from './serving/trial-files';

/** A page that is only slow lets the host close it; one in an endless loop does not. */
const CLOSE_MS = 5000;
const START_MS = 60_000;

/** Runs trials through the host script in one browser's outer page. */
export class BrowserTrials implements FreshPages, PageRunner {
  specs: readonly DeclaredSpec[] = [];
  private readonly signals = new EventEmitter();
  private host: 'awaited' | 'ready' | 'lost' = 'awaited';
  private current: { page: string; log: PageLog; silence: NodeJS.Timeout } | undefined;
  /** Of the trial that runs, or that waits for the host. */
  private latest: PageLog | undefined;
  private output: TrialOutput = { results: [], coverage: [] };

  constructor(
    private readonly browser: KarmaBrowser,
    private readonly pages: Pages,
    private readonly files: TrialFiles,
    private readonly defaultSilenceMs: number,
    /** Starts the browser anew. Only for a driver: Karma's own run would start over. */
    private readonly restart: (() => void) | undefined,
  ) {}

  /** The host has loaded, or has closed a trial's page. */
  onHostReady(): void {
    this.host = 'ready';
    this.signals.emit('host');
  }

  onEvents(page: string, events: readonly PageEvent[]): void {
    const { current } = this;
    if (current?.page !== page) return;
    current.silence.refresh();
    for (const event of events) {
      current.log.add(event);
      if (event.type === 'karmaResult') {
        const [spec] = current.log.specsOf(event.spec);
        if (spec !== undefined) this.output.results.push([spec, event.result]);
      }
      if (event.type === 'closed' && event.coverage) this.output.coverage.push(event.coverage);
      if (event.type === 'closed' || event.type === 'unloaded') this.signals.emit('over');
    }
  }

  async run(trial: Trial): Promise<TrialOutcome> {
    // It takes seconds in a large project, in which the first trials of a search can run.
    if (!this.restart) this.pages.instrumented()?.prepare();
    const { log } = await this.runPage(trial, undoesOf(trial));
    return { run: { ...trialRunOf(log, this.pages), browser: this.browser.name } };
  }

  /** What karma-jasmine has reported in trials since the last call. */
  takeOutput(): TrialOutput {
    const { output } = this;
    this.output = { results: [], coverage: [] };
    return output;
  }

  async runPage(given: Omit<Trial, 'undo'>, undoes?: Undoes): Promise<{ log: PageLog }> {
    const page = `trial-${randomUUID()}`;
    const { log, trial, plan } = openTrial(page, given, undoes);
    this.latest = log;
    const hasHost = await this.awaitHost(this.restart ? START_MS : CLOSE_MS);
    if (log.isClosed) return { log };
    const socket = this.browser.activeSockets.at(-1);
    if (!hasHost || !socket?.connected) {
      // Without a restart no host will come, and the next trial need not wait for one.
      if (!this.restart) this.host = 'lost';
      log.close('disconnect');
      return { log };
    }

    const end = (reason: 'hang' | 'disconnect'): void => {
      log.close(reason);
      this.signals.emit('over');
    };
    const onDisconnect = (): void => end('disconnect');
    const silenceMs = silenceOf(trial, this.defaultSilenceMs);
    // A developer may sit at a breakpoint for as long as they like.
    const silence = setTimeout(() => trial.keepOpen || end('hang'), silenceMs);
    this.current = { page, log, silence };
    this.pages.open(page, log);
    this.files.start(this.browser.id, trial);
    socket.once('disconnect', onDisconnect);
    socket.emit(TRIAL_EVENT, plan);
    await once(this.signals, 'over');
    clearTimeout(silence);
    socket.off('disconnect', onDisconnect);
    this.current = undefined;
    this.files.end(this.browser.id);

    if (!trial.keepOpen) await this.closePage(socket);
    this.pages.close(page);
    await log.loadSources();
    if (this.specs.length === 0) this.specs = log.specs;
    return { log };
  }

  cancel(): void {
    this.latest?.close('stopped');
    this.signals.emit('over');
  }

  restartBrowser(): void {
    this.host = this.restart ? 'awaited' : 'lost';
    this.restart?.();
  }

  private async closePage(socket: KarmaSocket): Promise<void> {
    this.host = 'awaited';
    if (socket.connected) socket.emit(TRIAL_EVENT, null);
    if (socket.connected && (await this.awaitHost(CLOSE_MS))) return;
    this.restartBrowser();
  }

  private async awaitHost(ms: number): Promise<boolean> {
    if (this.host !== 'awaited') return this.host === 'ready';
    return once(this.signals, 'host', { signal: AbortSignal.timeout(ms) }).then(
      () => true,
      () => false,
    );
  }
}
