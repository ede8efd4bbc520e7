import { setTimeout } from 'node:timers/promises';
import { Judge } from '../findings/judge';
import type {
  Declaration,
  Libraries,
  StartRequest,
  StartResponse,
  UndoRequest,
} from '../model/messages';
import type { Settings } from '../model/options';
import type { SpecId } from '../model/report';
import type { Build } from '../sources/build';
import { Catalogue } from '../sources/catalogue';
import { ModuleGraph } from '../sources/module-graph';
import { PageLog, type PageSources } from './page-log';

/** What is known of all pages that declare the same specs. */
interface Known {
  modules: StartResponse;
  sources: Promise<PageSources>;
}

/** The pages of one Karma run, and the answers to their requests. */
export class Pages {
  private readonly logs = new Map<string, PageLog>();
  private readonly known = new Map<string, Known>();
  private build: Build | undefined;
  private graph: ModuleGraph | undefined;

  constructor(
    private readonly settings: Settings,
    private readonly newBuild: () => Build,
  ) {}

  /** The files may have been built anew. */
  forget(): void {
    this.logs.clear();
    this.known.clear();
    this.build = undefined;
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

  /** Reads what a page with these scripts will wait for. */
  async expect(scripts: string[]): Promise<{ build: Build; graph: ModuleGraph | undefined }> {
    const build = (this.build ??= this.newBuild());
    await build.load(scripts);
    const isWatching = Object.values(this.settings.modes).some((mode) => mode !== 'off');
    if (isWatching && !this.graph?.covers(build)) this.graph = new ModuleGraph(build);
    return { build, graph: this.graph };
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
    // Awaited later, by whoever needs it.
    log.ready.catch(() => undefined);
    const { trial } = log;
    if (!trial) return known.modules;

    const { catalogue } = await known.sources;
    const indexes = (ids: readonly SpecId[] = []): number[] =>
      ids.flatMap((id) => catalogue.indexOf(id) ?? []);
    return {
      ...(trial.watch ? known.modules : { exports: [], uses: {} }),
      order: Array.isArray(trial.order) ? indexes(trial.order) : undefined,
      hollow: indexes(trial.hollow),
      known: trial.known?.flatMap((write) =>
        indexes([write.spec]).map((spec) => ({ ...write, spec })),
      ),
    };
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

  private async learn(scripts: string[], declarations: Declaration[]): Promise<Known> {
    const { build, graph } = await this.expect(scripts);
    const modules = {
      testBed: graph?.testBed(),
      exports: [],
      uses: {},
      ...graph?.usedBy(declarations),
    };
    // The answer goes out first, and the page runs its specs while the maps are read.
    const sources = setTimeout().then(async () => {
      await build.loadRest(scripts);
      const catalogue = new Catalogue(declarations, build);
      return { build, catalogue, judge: new Judge(this.settings, build, catalogue) };
    });
    return { modules, sources };
  }
}
