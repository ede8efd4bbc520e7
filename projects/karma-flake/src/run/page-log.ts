import { map, memoize, uniq } from 'lodash';
import { groupIntoCauses, type Cause } from '../findings/causes';
import type { Judge } from '../findings/judge';
import { ObservationLog, type PageFindings } from '../findings/leaks';
import { joinKeys } from '../findings/fold';
import { failureStack } from '../findings/origin';
import { markUnasserted } from '../findings/ranking';
import type { PageEvent } from '../model/messages';
import {
  hasFailed,
  type Abort,
  type Finding,
  type Result,
  type Run,
  type SpecId,
} from '../model/report';
import { maskSecrets } from '../model/secrets';
import type { DeclaredSpec, Trial } from '../model/trial';
import { abortMessage, NO_TEARDOWN, noteText } from '../findings/wording';
import type { Build } from '../sources/build';
import type { Catalogue } from '../sources/catalogue';
import type { Observation, NodeIndex } from '../model/observations';
import type { SeenInPage } from '../findings/state-changes';
import type { Audit, SeenAssertion } from '../model/audit';

type SpecDone = Extract<PageEvent, { type: 'specDone' }>;

/** What it takes to put a page's events into the project's terms. */
export interface PageSources {
  build: Build;
  catalogue: Catalogue;
  judge: Judge;
}

/** Tells whether a page is to undo the finding that these specs caused. */
export type Undoes = (fingerprint: string, specs: SpecId[]) => boolean;

/** Runs trials in fresh pages, one at a time. A page that breaks off gives a log that says so. */
export interface PageRunner {
  runPage(trial: Omit<Trial, 'undo'>, undoes?: Undoes): Promise<{ log: PageLog }>;
}

/** Everything that one page has said, and the run that it adds up to. */
export class PageLog {
  /** Set when the page has declared its specs and their source maps are read. */
  sources: PageSources | undefined;
  ready: Promise<unknown> = Promise.resolve();
  started: { seed: string | null; timeZone: string; startedAt: string } | undefined;
  isDone: boolean = false;
  /** Whether it takes no more events. */
  isClosed: boolean = false;
  readonly notes: string[] = [];
  /** Why some of the page was not watched, if that is so. */
  unwatched: string | undefined;
  /** What a trial with instrumented scripts has seen. */
  readonly examined: SeenInPage = { changes: [], needed: [], statements: [] };
  audit: Audit<SeenAssertion> | undefined;
  private hasNoTeardown = false;
  private ending: Pick<Abort, 'reason' | 'message'> | undefined;
  private running: NodeIndex | undefined;
  private readonly done: SpecDone[] = [];
  private readonly errors: { message: string; after: NodeIndex | undefined }[] = [];
  private readonly observations = new ObservationLog();
  private tracing: Promise<unknown> = Promise.resolve();

  constructor(
    /** Unset for Karma's own page. */
    readonly trial?: Trial,
    readonly undoes: Undoes = () => true,
  ) {}

  get specs(): readonly DeclaredSpec[] {
    return this.sources?.catalogue.specs ?? [];
  }

  add(event: PageEvent): void {
    if (this.isClosed) return;
    const lastSpec = this.running ?? this.done.at(-1)?.spec;
    switch (event.type) {
      case 'started':
        this.started = {
          seed: event.seed,
          timeZone: event.timeZone,
          startedAt: new Date().toISOString(),
        };
        break;
      case 'specStarted':
        this.running = event.spec;
        break;
      case 'specDone':
        this.running = undefined;
        this.done.push(event);
        break;
      case 'examined':
        this.examined.changes = event.changes;
        break;
      case 'audited':
        this.audit = event.audit;
        break;
      case 'surveyed':
        this.examined.shared = event.shared;
        break;
      case 'noTeardown':
        this.hasNoTeardown = true;
        break;
      case 'ran':
        this.examined.statements = event.statements;
        break;
      case 'searchedInPage':
        this.examined.needed = event.needed;
        break;
      case 'note':
        if (event.note.about === 'no-test-bed' && this.sources?.build.isTestBedUnused) break;
        this.notes.push(noteText(event.note));
        if (event.isUnwatched) this.unwatched ??= noteText(event.note);
        break;
      case 'error':
        this.errors.push({ message: maskSecrets(event.message), after: lastSpec });
        // Karma ends its own run at the first error, though the page may go on.
        if (!this.trial) this.close(this.started ? 'error' : 'load', gistOf(event.message));
        break;
      case 'done':
        this.isDone = true;
        break;
      case 'unloaded':
      case 'closed':
        this.close(event.type === 'unloaded' ? 'reload' : 'stopped');
        break;
      case 'karmaResult':
        break;
      default:
        this.observations.add(event);
        if (event.type === 'observed') this.trace(event.observation);
    }
  }

  /** Later events are dropped. The reason counts only if Jasmine had not finished. */
  close(reason: Abort['reason'], detail?: string): void {
    if (!this.isClosed && !this.isDone)
      this.ending = { reason, message: abortMessage(reason, detail) };
    this.isClosed = true;
  }

  /** Waits for the page's sources, with the scripts that it loaded lazily. */
  async loadSources(): Promise<void> {
    await this.ready;
    await this.tracing;
  }

  findings(): PageFindings {
    if (!this.sources) return { leaks: [], unseenHooks: [], answers: [] };
    const { catalogue, judge } = this.sources;
    return this.observations.findings(
      judge,
      catalogue,
      memoize((owner) => this.specsOf(owner)),
    );
  }

  causes(): Cause[] {
    return groupIntoCauses(this.findings().leaks);
  }

  /** The spec itself, or those of a suite's specs that ran, in run order. */
  specsOf(owner: NodeIndex): SpecId[] {
    const catalogue = this.sources?.catalogue;
    const spec = catalogue?.spec(owner);
    if (spec || !catalogue) return spec ? [spec.id] : [];
    const ran = this.done
      .filter(({ status }) => status !== 'skipped')
      .flatMap((each) => catalogue.spec(each.spec) ?? []);
    const inSuite = ran.filter(({ suites }) => suites.includes(owner));
    return (inSuite.length > 0 ? inSuite : catalogue.specsOf(owner)).map(({ id }) => id);
  }

  order(): SpecId[] {
    return this.done.flatMap(({ spec }) => this.sources?.catalogue.spec(spec)?.id ?? []);
  }

  /** Parses the spec files that use a spy whose calls were left. */
  withUnassertedMarked(findings: readonly Finding[]): Finding[] {
    const build = this.sources?.build;
    return findings.map((finding) => (build ? markUnasserted(finding, build) : finding));
  }

  /** With no findings given, it has all that the page saw, doubtful or not. */
  toRun(findings?: Finding[]): Run {
    const idOf = (index: NodeIndex | undefined): SpecId | undefined =>
      index === undefined ? undefined : this.sources?.catalogue.spec(index)?.id;
    const build = this.sources?.build;
    const results = this.done.flatMap(
      ({ spec: index, status, excluded, failure, stack, durationMs, expectations }): Result[] => {
        const spec = idOf(index);
        return spec === undefined
          ? []
          : [
              {
                spec,
                status,
                excluded,
                failure: failure && maskSecrets(failure),
                stack: stack && build ? failureStack(build.framesOf(stack)) : undefined,
                durationMs,
                expectations: status === 'skipped' ? undefined : expectations,
              },
            ];
      },
    );
    const seen = (): Finding[] => this.withUnassertedMarked(map(this.causes(), 'finding'));
    const all = findings ?? joinKeys({ findings: seen(), results });
    const hasTrouble = all.length > 0 || results.some(hasFailed);
    const notes = uniq([...(this.hasNoTeardown && hasTrouble ? [NO_TEARDOWN] : []), ...this.notes]);
    return {
      seed: null,
      ...this.started,
      complete: this.isDone,
      results,
      findings: all,
      errors:
        this.errors.length > 0
          ? this.errors.map(({ message, after }) => ({ message, after: idOf(after) }))
          : undefined,
      abort: this.ending && { ...this.ending, running: idOf(this.running) },
      notes: notes.length > 0 ? notes : undefined,
    };
  }

  /** It is traced now, while the specs run, and not while the user waits for the summary. */
  private trace(observation: Observation): void {
    const trace = async (): Promise<void> => {
      await this.ready;
      await this.sources?.build.loadScriptsIn(observation.stack ?? '');
      this.sources?.judge.assess(observation);
    };
    // A fault here comes up again in `causes`, whose callers report it.
    this.tracing = this.tracing.then(trace).catch(() => undefined);
  }
}

/** karma-jasmine puts "An error was thrown in afterAll" on a line above the error itself. */
function gistOf(message: string): string {
  const lines = message.split('\n').filter((line) => line.trim() !== '' && !/^\s*at /.test(line));
  return maskSecrets(lines.slice(0, 2).join(': '));
}
