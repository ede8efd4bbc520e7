import { randomUUID } from 'node:crypto';
import { EventEmitter, once } from 'node:events';
import type { KarmaBrowser } from './karma-server';
import { TRIAL_EVENT, type PageEvent, type PagePlan } from '../model/messages';
import type { SpecId } from '../model/report';
import type { DeclaredSpec, FreshPages, Trial, TrialOutcome } from '../model/trial';
import { PageLog } from '../run/page-log';
import type { Pages } from '../run/pages';
import type { TrialFiles } from './serving/trial-files';

const DEFAULT_SILENCE_MS = 60_000;
/** A page that is only slow lets the host close it; one in an endless loop does not. */
const CLOSE_MS = 5000;
const START_MS = 60_000;

/** Runs trials through the host script in one browser's outer page. */
export class BrowserTrials implements FreshPages {
  specs: readonly DeclaredSpec[] = [];
  /** Karma's own page broke off and may still be running specs. */
  isMainAstray: boolean = false;
  private readonly signals = new EventEmitter();
  private host: 'awaited' | 'ready' | 'lost' = 'awaited';
  private current:
    { page: string; log: PageLog; silence: NodeJS.Timeout; coverage?: unknown } | undefined;

  constructor(
    private readonly browser: KarmaBrowser,
    private readonly pages: Pages,
    private readonly files: TrialFiles,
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
      if (event.type === 'closed') current.coverage = event.coverage;
      if (event.type === 'closed' || event.type === 'unloaded') this.signals.emit('over');
    }
  }

  async run(trial: Trial): Promise<TrialOutcome> {
    const { undo = [] } = trial;
    const undoes = (fingerprint: string): boolean => undo.includes(fingerprint);
    const { log, coverage } = await this.runPage(trial, undo.length > 0 ? undoes : undefined);
    return {
      run: { ...log.toRun(), browser: this.browser.name },
      karma: trial.forKarma ? { results: log.resultsForKarma(), coverage } : undefined,
    };
  }

  async runPage(
    given: Omit<Trial, 'undo'>,
    undoes?: (fingerprint: string, specs: SpecId[]) => boolean,
  ): Promise<{ log: PageLog; coverage?: unknown }> {
    const trial = {
      ...given,
      watch: Boolean(given.watch || undoes || given.trace?.length),
    };
    const log = new PageLog(trial, undoes);
    const hasHost = await this.awaitHost(this.restart ? START_MS : CLOSE_MS);
    const socket = this.browser.activeSockets.at(-1);
    if (!hasHost || !socket) {
      log.close('disconnect');
      return { log };
    }

    const page = `trial-${randomUUID()}`;
    const end = (reason: 'hang' | 'disconnect'): void => {
      log.close(reason);
      this.signals.emit('over');
    };
    const onDisconnect = (): void => end('disconnect');
    const silenceMs = (trial.silenceMs ?? DEFAULT_SILENCE_MS) + (trial.lingerMs ?? 0);
    // A developer may sit at a breakpoint for as long as they like.
    const silence = setTimeout(() => trial.keepOpen || end('hang'), silenceMs);
    const current = (this.current = { page, log, silence, coverage: undefined });
    this.pages.open(page, log);
    this.files.start(this.browser.id, trial);
    socket.once('disconnect', onDisconnect);
    socket.emit(TRIAL_EVENT, this.planOf(page, trial, undoes !== undefined));
    await once(this.signals, 'over');
    clearTimeout(silence);
    socket.off('disconnect', onDisconnect);
    this.current = undefined;

    if (!trial.keepOpen) await this.closePage(socket);
    this.pages.close(page);
    this.files.end(this.browser.id);
    await log.loadSources();
    if (this.specs.length === 0) this.specs = log.sources?.catalogue.specs ?? [];
    return { log, coverage: current.coverage };
  }

  restartBrowser(): void {
    this.host = this.restart ? 'awaited' : 'lost';
    this.restart?.();
  }

  private planOf(page: string, trial: Trial, undo: boolean): PagePlan {
    const closeMain = this.isMainAstray;
    this.isMainAstray = false;
    return {
      page,
      closeMain,
      shuffle: Array.isArray(trial.order) ? undefined : trial.order,
      encore: trial.encore ?? 0,
      until: trial.until,
      lingerMs: trial.lingerMs ?? 0,
      dryRun: trial.dryRun ?? false,
      watch: trial.watch ?? false,
      undo,
      trace: trial.trace ?? [],
      stress: trial.stress,
      forKarma: trial.forKarma ?? false,
      keepOpen: trial.keepOpen ?? false,
    };
  }

  private async closePage(socket: EventEmitter): Promise<void> {
    this.host = 'awaited';
    const isConnected = this.browser.activeSockets.includes(socket);
    if (isConnected) socket.emit(TRIAL_EVENT, null);
    if (isConnected && (await this.awaitHost(CLOSE_MS))) return;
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
