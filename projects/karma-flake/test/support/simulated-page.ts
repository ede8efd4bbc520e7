// Runs a generated suite without a browser: plainly for the truth, or under the shared state watch.
import { createRequire } from 'node:module';
import { signal } from '@angular/core';
import { BehaviorSubject } from 'rxjs';
import { groupIntoCauses } from '../../src/findings/causes';
import { Judge } from '../../src/findings/judge';
import { ObservationLog } from '../../src/findings/leaks';
import { Suite } from '../../src/hunt/suite';
import { KINDS } from '../../src/model/kinds';
import { ROOT, type Question } from '../../src/model/observations';
import { Observations } from '../../src/page/core/observations';
import { Owner, type StepPhase } from '../../src/page/core/owner';
import { Ownership } from '../../src/page/core/ownership';
import { SharedState } from '../../src/page/detectors/shared-state';
import { settle } from '../../src/run/settle';
import { Catalogue } from '../../src/sources/catalogue';

const { jasmine } = createRequire(import.meta.url)('jasmine-core').noGlobals();
Object.assign(globalThis, { Node: class {} });

const build: any = {
  framesOf: () => [],
  projectFrameOf: () => undefined,
  linesOf: () => [],
};
const settings: any = {
  modes: Object.fromEntries(KINDS.map((kind) => [kind, 'fail'])),
  ignore: [],
};

interface Declared {
  owner: Owner;
  title: string;
  steps: Partial<Record<StepPhase, () => void>>;
}

/** What a spec can tell of the state, as text. */
function view(value: any): string {
  if (value?.and) return `spy ${value.calls.count()} ${value.and.plan()}`;
  if (typeof value === 'function') return view(value());
  if (value instanceof BehaviorSubject) return view(value.value);
  return String(JSON.stringify(value instanceof Map || value instanceof Set ? [...value] : value));
}

/** One fresh load of the suite. */
class SimulatedPage {
  private readonly starts = new Map<string, string>();
  readonly log = new ObservationLog();
  readonly catalogue: Catalogue;
  private readonly nodes: Declared[] = [];
  private readonly root = new Owner(ROOT, undefined, false);
  private readonly ownership = new Ownership();
  private readonly observations: Observations;
  private readonly watch: SharedState;
  /** Unset while the page runs plainly. */
  private detector: SharedState | undefined;

  constructor(source: string) {
    const link: any = {
      send: (event: any) => this.log.add(event),
      guard: (_: string, run: any) => run(),
    };
    this.observations = new Observations(link, false);
    this.watch = new SharedState({
      config: { kinds: [], maxObjects: 2000 },
      tree: { root: this.root },
      pendingWork: { isOpenFor: () => false },
      traced: [],
      link,
      ownership: this.ownership,
      observations: this.observations,
    } as any);
    this.declare(source);
    this.catalogue = new Catalogue(
      this.nodes.map(({ owner, title }) => ({
        title,
        parent: owner.parent!.index,
        isSpec: owner.isSpec,
      })),
      build,
    );
  }

  /** What each spec's body starts with when nothing watches. */
  startsIn(order: string[]) {
    this.runSpecs(order);
    return this.starts;
  }

  async run(order: string[], questions: Question<string>[] = [], closely = false) {
    const { catalogue } = this;
    const indexOf = (id: string) => catalogue.indexOf(id)!;
    const asked = questions.map((question) => ({ ...question, spec: indexOf(question.spec) }));
    this.detector = this.watch;
    await this.watch.prepare({ exports: [], files: {}, questions: asked, closely });
    this.runSpecs(order);
    this.watch.runEnded();
    const specsOf = (owner: number) =>
      order.filter((id) => catalogue.pathTo(indexOf(id)).includes(owner));
    return this.log.findings(new Judge(settings, build, catalogue), catalogue, specsOf);
  }

  private runSpecs(order: string[]) {
    const { catalogue, detector, ownership } = this;
    const paths = order.map((id) =>
      catalogue.pathTo(catalogue.indexOf(id)!).map((index) => this.nodes[index]!),
    );
    const step = (owner: Owner, phase: StepPhase, node: Declared) => {
      if (!node.steps[phase]) return;
      ownership.enterStep({ owner, phase, declaredIn: node.owner }, undefined);
      detector?.stepStarting(ownership.step!);
      node.steps[phase]();
    };
    const end = (owner: Owner) => {
      owner.ended = true;
      detector?.ownerEnded(owner);
    };
    paths.forEach((path, at) => {
      const [spec, suites] = [path.at(-1)!, path.slice(0, -1)];
      for (const suite of suites)
        if (!paths[at - 1]?.includes(suite)) step(suite.owner, 'beforeAll', suite);
      ownership.spec = spec.owner;
      for (const suite of suites) step(spec.owner, 'setUp', suite);
      step(spec.owner, 'body', spec);
      for (const suite of suites.toReversed()) step(spec.owner, 'tearDown', suite);
      this.observations.sendReached(spec.owner, true);
      ownership.spec = undefined;
      end(spec.owner);
      for (const suite of suites.toReversed().filter((each) => !paths[at + 1]?.includes(each))) {
        step(suite.owner, 'afterAll', suite);
        end(suite.owner);
      }
    });
  }

  private declare(source: string) {
    let suite: Declared = { owner: this.root, title: '', steps: {} };
    const add = (title: string, isSpec: boolean, steps: Declared['steps']) => {
      const node = { owner: new Owner(this.nodes.length, suite.owner, isSpec), title, steps };
      this.nodes.push(node);
      return node;
    };
    const hook = (phase: StepPhase, flag?: string) => (run: () => void) => {
      suite.steps[phase] = run;
      if (flag) Object.assign(suite.owner, { [flag]: true });
    };
    const scope = {
      describe: (title: string, body: () => void) => {
        const outer = suite;
        suite = add(title, false, {});
        body();
        suite = outer;
      },
      it: (title: string, body: () => void) => add(title, true, { body }),
      beforeAll: hook('beforeAll', 'hasBeforeAll'),
      beforeEach: hook('setUp', 'hasSetUp'),
      afterEach: hook('tearDown'),
      afterAll: hook('afterAll', 'hasAfterAll'),
      provide: (useValue: object) =>
        this.detector?.provided([{ provider: { provide: 'Stub', useValue }, maybeLibrary: false }]),
      start: (stub: any) =>
        this.starts.set(this.catalogue.spec(this.ownership.spec!.index)!.id, view(stub.v)),
      ...{ jasmine, signal, BehaviorSubject },
    };
    new Function(...Object.keys(scope), source)(...Object.values(scope));
  }
}

export class SimulatedSuite {
  readonly suite: Suite;
  readonly ids: string[];

  constructor(private readonly source: string) {
    this.suite = new Suite(new SimulatedPage(source).catalogue.specs);
    this.ids = this.suite.specs.map(({ id }) => id);
  }

  nameOf(id: string) {
    return this.suite.get(id)!.name;
  }

  /** The truth: the names of the specs after which some other starts otherwise than it does alone. */
  culprits() {
    const startOf = (spec: string, ...earlier: string[]) =>
      new SimulatedPage(this.source).startsIn([...earlier, spec]).get(spec);
    const alone = new Map(this.ids.map((id) => [id, startOf(id)]));
    const changes = (first: string) => (second: string) =>
      second !== first && startOf(second, first) !== alone.get(second);
    return this.ids.filter((id) => this.ids.some(changes(id))).map((id) => this.nameOf(id));
  }

  /** The leaks of a light run and of a deep one, and how many trials the deep one took. */
  async leaksIn(order: string[]) {
    const found = await new SimulatedPage(this.source).run(order);
    const light = found.leaks.map((leak) => ({ ...leak }));
    let trials = 0;
    const deep = await settle(found, order, this.suite, async (specs, questions) => {
      trials++;
      const again = await new SimulatedPage(this.source).run(specs, questions, true);
      return { ...again, isDone: true, ranWell: new Set(specs), wentWrong: new Set() };
    });
    return { light, deep, trials };
  }

  async findingsIn(order: string[]) {
    return groupIntoCauses((await this.leaksIn(order)).deep).map(({ finding }) => finding);
  }
}
