import { setTimeout } from 'node:timers/promises';
import { difference, once } from 'lodash';
import { Judge } from '../findings/judge';
import { noteText } from '../findings/wording';
import type {
  Declaration,
  Libraries,
  StartRequest,
  StartResponse,
  UndoRequest,
} from '../model/messages';
import type { Note } from '../model/observations';
import type { Settings } from '../model/options';
import type { SpecId } from '../model/report';
import type { Trial } from '../model/trial';
import type { Build } from '../sources/build';
import type { Section } from '../sources/bundle';
import { Catalogue } from '../sources/catalogue';
import { ModuleGraph } from '../sources/module-graph';
import { InstrumentedBuild } from '../sources/variables/instrumented-build';
import { PageLog, type PageSources } from './page-log';

/** A trial of no more specs than this can afford to watch everything closely. */
const FEW_SPECS = 50;

const NO_EXPORTS = { exports: [], files: {} };

/** What is known of all pages that declare the same specs. */
interface Known {
  testBed: StartResponse['testBed'];
  /** Costly, and so only for a page that watches module state. */
  usedExports(): Pick<StartResponse, 'exports' | 'files'>;
  sources: Promise<PageSources>;
}

/** The pages of one run, and the answers to their requests. */
export class Pages {
  private readonly logs = new Map<string, PageLog>();
  private readonly known = new Map<string, Known>();
  private build: Build | undefined;
  private graph: ModuleGraph | undefined;
  private copies: InstrumentedBuild | undefined;
  /** The scripts read ahead of a page, until one has named its own. */
  private expected: readonly string[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly newBuild: () => Build,
    /** Told whenever a page's specs and sources have been read. */
    private readonly onSources?: (sources: PageSources) => void,
  ) {}

  /** The files may have been built anew. */
  forget(): void {
    this.logs.clear();
    this.known.clear();
    this.forgetBuild();
  }

  open(page: string, log: PageLog): void {
    this.logs.set(page, log);
  }

  close(page: string): void {
    this.logs.delete(page);
  }

  logOf(page: string): PageLog {
    const log = this.logs.get(page) ?? new PageLog();
    this.logs.set(page, log);
    return log;
  }

  /** Reads ahead what a page with these scripts will wait for. If that fails, so will its start. */
  expect(scripts: string[]): void {
    this.expected = scripts;
    this.read(scripts)
      .then(({ graph }) => this.watchesModules && graph.prepare())
      .catch(() => undefined);
  }

  /** Karma's files have changed. A page that has started keeps those that it was served. */
  forgetExpected(): void {
    if (this.expected.length > 0) this.forgetBuild();
  }

  /** Null asks for the declarations. */
  async start({
    page,
    scripts,
    signature,
    declarations,
  }: StartRequest): Promise<StartResponse | null> {
    const log = this.logOf(page);
    const known = declarations
      ? await this.learn(scripts, declarations)
      : this.known.get(signature);
    if (!known) return null;
    this.known.set(signature, known);
    log.ready = known.sources.then((sources) => (log.sources = sources));
    log.ready.catch((error: unknown) => {
      const note: Note = { about: 'fault', part: 'sources', error: String(error) };
      log.notes.push((log.unwatched = noteText(note)));
    });
    const { trial } = log;
    const { testBed, usedExports } = known;
    if (!trial) return { testBed, ...(this.watchesModules ? usedExports() : NO_EXPORTS) };

    const { catalogue } = await known.sources;
    const exported = trial.watch || trial.examine ? { testBed, ...usedExports() } : NO_EXPORTS;
    return { ...exported, ...inPageTerms(trial, catalogue) };
  }

  /** For a trial whose files load in turn. The answer covers all that it has declared so far. */
  declareMore(log: PageLog, trial: Trial, declarations: Declaration[]): StartResponse {
    if (!log.sources) {
      const build = this.currentBuild();
      const catalogue = new Catalogue([], build);
      log.sources = { build, catalogue, judge: new Judge(this.settings, build, catalogue) };
    }
    log.sources.catalogue.add(declarations);
    return { ...NO_EXPORTS, ...inPageTerms(trial, log.sources.catalogue) };
  }

  currentBuild(): Build {
    return (this.build ??= this.newBuild());
  }

  /** Only for after a page with all files has started, since its scripts are the ones copied. */
  instrumented(): InstrumentedBuild | undefined {
    return (this.copies ??= this.build && new InstrumentedBuild(this.build));
  }

  /** Of the script at this URL path, if it has been read. */
  sectionsOf(path: string): readonly Section[] | undefined {
    return this.build?.scripts.get(path)?.bundle.sections;
  }

  libraries(): Promise<Libraries> {
    return this.build?.libraries() ?? Promise.resolve({});
  }

  async shouldUndo({ page, observation, allowances }: UndoRequest): Promise<boolean> {
    const log = this.logOf(page);
    await log.ready;
    const judged = log.sources?.judge.judge(observation, allowances);
    return (
      judged !== undefined && log.undoes(judged.wording.fingerprint, log.specsOf(observation.owner))
    );
  }

  private forgetBuild(): void {
    this.build = this.graph = this.copies = undefined;
    this.expected = [];
  }

  private get watchesModules(): boolean {
    return this.settings.watched.includes('module');
  }

  private async read(scripts: string[]): Promise<{ build: Build; graph: ModuleGraph }> {
    const build = this.currentBuild();
    const graph = (this.graph ??= new ModuleGraph(build));
    await build.load(scripts);
    return { build, graph };
  }

  private async learn(scripts: string[], declarations: Declaration[]): Promise<Known> {
    // Under a URL that is not the page's own, a module would be imported a second time.
    if (difference(this.expected, scripts).length > 0) this.forgetBuild();
    this.expected = [];
    const { build, graph } = await this.read(scripts);
    // The answer goes out first, and the page runs its specs while the maps are read.
    const sources = setTimeout().then(async () => {
      await build.loadRest(scripts);
      const catalogue = new Catalogue(declarations, build);
      return { build, catalogue, judge: new Judge(this.settings, build, catalogue) };
    });
    sources.then(this.onSources).catch(() => undefined);
    return { testBed: build.testBed, usedExports: once(() => graph.usedBy(declarations)), sources };
  }
}

/** What a trial asks, with the page's numbers for the specs. */
function inPageTerms(trial: Trial, catalogue: Catalogue): Omit<StartResponse, 'exports' | 'files'> {
  const { isolate } = trial.examine ?? {};
  const indexes = (ids: readonly SpecId[] = []): number[] =>
    ids.flatMap((id) => catalogue.indexOf(id) ?? []);
  return {
    order: Array.isArray(trial.order) ? indexes(trial.order) : undefined,
    last: Array.isArray(trial.order) ? indexes(trial.order.slice(-1))[0] : undefined,
    skipOwnCode: indexes(trial.skipOwnCode),
    examine: trial.examine && {
      ...trial.examine,
      specs: indexes(trial.examine.specs),
      isolate: isolate && {
        ...isolate,
        kept: indexes(isolate.kept),
        undoAfter: indexes(isolate.undoAfter),
      },
    },
    closely: trial.closely || (Array.isArray(trial.order) && trial.order.length <= FEW_SPECS),
    questions: trial.questions?.flatMap((question) =>
      indexes([question.spec]).map((spec) => ({ ...question, spec })),
    ),
  };
}
