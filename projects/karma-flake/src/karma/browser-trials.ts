import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import { covers } from '../findings/fingerprint';
import { examinedState } from '../findings/state-changes';
import { MAX_TIMER_MS } from '../model/duration';
import type { KarmaBrowser, KarmaSocket } from './karma-server';
import { TRIAL_EVENT, type PageEvent, type PagePlan } from '../model/messages';
import type { DeclaredSpec, FreshPages, Trial, TrialOutcome } from '../model/trial';
import { PageLog, type PageRunner, type Undoes } from '../run/page-log';
import type { Pages } from '../run/pages';
import type { TrialOutput } from './final-results';
import type { TrialFiles } from './serving/trial-files';
import { auditInSource } from '../findings/assertions';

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
    const { undo = [] } = trial;
    // It takes seconds in a large project, in which the first trials of a search can run.
    if (!this.restart) this.pages.instrumented()?.prepare();
    const undoes = (fingerprint: string): boolean => undo.some((each) => covers(each, fingerprint));
    const { log } = await this.runPage(trial, undo.length > 0 ? undoes : undefined);
    const build = trial.examine && this.pages.instrumented();
    const catalogue = log.sources?.catalogue;
    const examined = build && catalogue && examinedState(log.examined, build, catalogue);
    const { audit: seen, sources } = log;
    const audit = seen && sources && auditInSource(seen, sources.build, sources.catalogue);
    return { run: { ...log.toRun(), browser: this.browser.name, examined, audit } };
  }

  /** What karma-jasmine has reported in trials since the last call. */
  takeOutput(): TrialOutput {
    const { output } = this;
    this.output = { results: [], coverage: [] };
    return output;
  }

  async runPage(given: Omit<Trial, 'undo'>, undoes?: Undoes): Promise<{ log: PageLog }> {
    const trial = {
      ...given,
      watch: Boolean(given.watch || undoes || given.trace?.length),
    };
    const log = (this.latest = new PageLog(trial, undoes));
    const hasHost = await this.awaitHost(this.restart ? START_MS : CLOSE_MS);
    if (log.isClosed) return { log };
    const socket = this.browser.activeSockets.at(-1);
    if (!hasHost || !socket?.connected) {
      // Without a restart no host will come, and the next trial need not wait for one.
      if (!this.restart) this.host = 'lost';
      log.close('disconnect');
      return { log };
    }

    const page = `trial-${randomUUID()}`;
    const end = (reason: 'hang' | 'disconnect'): void => {
      log.close(reason);
      this.signals.emit('over');
    };
    const onDisconnect = (): void => end('disconnect');
    const silenceMs = Math.min(
      (trial.silenceMs ?? this.defaultSilenceMs) + (trial.lingerMs ?? 0),
      MAX_TIMER_MS,
    );
    // A developer may sit at a breakpoint for as long as they like.
    const silence = setTimeout(() => trial.keepOpen || end('hang'), silenceMs);
    this.current = { page, log, silence };
    this.pages.open(page, log);
    this.files.start(this.browser.id, trial);
    socket.once('disconnect', onDisconnect);
    socket.emit(TRIAL_EVENT, this.planOf(page, trial, undoes !== undefined));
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

  private planOf(page: string, trial: Trial, undo: boolean): PagePlan {
    return {
      page,
      shuffle: Array.isArray(trial.order) ? undefined : trial.order,
      repeatLast: trial.repeatLast ?? 0,
      until: trial.until,
      lingerMs: trial.lingerMs ?? 0,
      dryRun: trial.dryRun ?? false,
      watch: trial.watch ?? false,
      undo,
      trace: trial.trace ?? [],
      switches: { skip: trial.examine?.skip, atLoad: trial.examine?.atLoad },
      isolates: trial.examine?.isolate !== undefined,
      audit: trial.audit,
      variants: trial.variants ?? [],
      stress: trial.stress,
      isReported: trial.isReported ?? false,
      keepOpen: trial.keepOpen ?? false,
    };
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
