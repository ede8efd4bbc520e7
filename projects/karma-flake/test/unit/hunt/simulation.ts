import { Hunt, type HuntPlan } from '../../../src/hunt/hunt';
import { Suite } from '../../../src/hunt/suite';
import { Stopped, type HuntEvent } from '../../../src/model/hunt';
import type { Trial, TrialRun } from '../../../src/model/trial';
import type { Finding, Verdict } from '../../../src/model/report';
import type { Examination, NeededChanges, StateChange } from '../../../src/model/variables';

export interface Page {
  has(key: string): boolean;
  /** How many keys are set. */
  size(): number;
  /** How many pages came before this one. */
  number: number;
  condition?: string;
  isInstrumented: boolean;
}

export interface Behaviour {
  /**
   * State that it leaves behind. A detector sees the keys that start with "seen". Instrumented
   * scripts show those that start with "var" or "lib", with what is before a dot as the variable.
   */
  sets?: string[];
  clears?: string[];
  fails?: (page: Page) => boolean;
  aborts?: (page: Page) => 'hang' | 'reload' | false;
  /** State that its file leaves when it loads. */
  setsOnLoad?: string;
  /** State that its describe's beforeAll leaves. */
  setsBeforeAll?: string;
}

export function seededRandom(seed: number) {
  let state = seed >>> 0;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) >>> 0) / 2 ** 32;
  };
}

export const id = (index: number) => `s${index}`;
const indexOf = (spec: string) => Number(spec.slice(1));

function changesIn(state: Set<string>, { reach }: Examination): StateChange[] {
  const keys = [...state].filter((key) => (reach === 'project' ? /^var/ : /^(var|lib)/).test(key));
  const groupOf = (key: string) => `${key.split('.')[0]} as a whole`;
  return keys.map((id) => ({
    id,
    group: groupOf(id),
    count: keys.filter((key) => groupOf(key) === groupOf(id)).length,
    finding: { kind: 'variable', subject: id, message: id },
  }));
}

/** A suite of `size` specs, `perDescribe` to a describe and a file, that runs without a browser. */
export class Simulation {
  readonly trials: Trial[] = [];
  readonly suite: Suite;
  readonly declared: string[];
  /** Each answer as it was announced, with the number of trials until then. */
  readonly told: (Verdict & { after: number })[] = [];
  /** What every search within a page claims. */
  foundInPage: NeededChanges[] = [];
  stopAfter = Infinity;
  jobs = 1;
  mostAtOnce = 0;

  constructor(
    size: number,
    private readonly behaviours: Record<number, Behaviour>,
    private readonly perDescribe = 10,
  ) {
    this.declared = Array.from({ length: size }, (_, index) => id(index));
    const hooked = this.describesWhere((each) => each.setsBeforeAll);
    this.suite = new Suite(
      this.declared.map((spec) => {
        const describe = this.describeOf(spec);
        const hookedSuites = [hooked.has(describe) ? `describe ${describe}` : ''];
        return { id: spec, name: spec, file: `${describe}.ts`, suites: [describe], hookedSuites };
      }),
    );
  }

  hunt(plan: Partial<HuntPlan> = {}) {
    return this.withHunt((hunt) => hunt.run({ orders: [{ seed: null }], ...plan }));
  }

  /** As after a test run that had this order. */
  async explain(run = this.run({ order: this.declared })) {
    return { ...(await this.withHunt((hunt) => hunt.explainRuns([run], {}))), run };
  }

  private async withHunt(work: (hunt: Hunt) => Promise<void>) {
    let running = 0;
    const runTrial = async (trial: Trial) => {
      if (this.trials.length >= this.stopAfter) throw new Stopped();
      if (++running > this.jobs) throw new Error('A browser runs one trial at a time.');
      this.mostAtOnce = Math.max(this.mostAtOnce, running);
      await new Promise(setImmediate);
      running--;
      this.trials.push(trial);
      return this.run(trial);
    };
    const emit = (event: HuntEvent) => {
      if (event.type === 'verdict') this.told.push({ ...event.verdict, after: this.trials.length });
    };
    const hunt = new Hunt(runTrial, this.declared, this.suite, emit, this.jobs);
    await work(hunt).catch((error) => {
      if (!(error instanceof Stopped)) throw error;
    });
    const { verdicts, runs, missed } = hunt;
    const verdictOf = (index: number) => verdicts.find(({ spec }) => spec === id(index))!;
    return { verdicts, runs, missed, verdictOf };
  }

  /** The status of the order's last spec. */
  statusAfter(order: string[]) {
    return this.run({ order }).results.at(-1)?.status;
  }

  run({
    order,
    repeatLast = 0,
    until,
    skipOwnCode,
    undo,
    withoutFiles,
    stress,
    examine,
  }: Trial): TrialRun {
    if (!Array.isArray(order)) throw new Error('Simulated orders are explicit.');
    const last = order.at(-1)!;
    const once = until ? order.filter((spec) => spec !== last) : order;
    if (String(this.suite.keepTogether(once)) !== String(once)) {
      throw new Error(`Jasmine cannot run ${order}`);
    }
    const state = new Set<string>();
    const findings = new Map<string, Finding>();
    const run: TrialRun = { seed: null, complete: true, results: [], findings: [] };
    const condition = stress && `${stress.kind}=${stress.value}`;
    const has = (key: string) => state.has(key);
    const page = {
      has,
      size: () => state.size,
      number: this.trials.length,
      condition,
      isInstrumented: !!examine,
    };
    const hooks = this.describesWhere((each) => each.setsBeforeAll);
    if (order.some((spec) => withoutFiles?.includes(this.suite.get(spec)!.file!))) {
      throw new Error(`A file of ${order} is left out.`);
    }
    for (const [describe, key] of this.describesWhere((each) => each.setsOnLoad)) {
      if (!withoutFiles?.includes(`${describe}.ts`)) state.add(key);
    }

    for (const spec of [...order, ...Array<string>(repeatLast).fill(last)]) {
      const hook = hooks.get(this.describeOf(spec));
      if (hook) state.add(hook);
      if (examine?.specs.includes(spec)) {
        run.examined ??= {
          changes: changesIn(state, examine),
          needed: this.foundInPage,
          unparsed: [],
        };
        const { undo = [], keep } = examine;
        for (const { id, group } of run.examined.changes) {
          const isNamed = (keep ?? undo).some((each) => each === id || each === group);
          if (isNamed === !keep) state.delete(id);
        }
      }
      const behaviour = (!skipOwnCode?.includes(spec) && this.behaviours[indexOf(spec)]) || {};
      const reason = behaviour.aborts?.(page);
      if (reason)
        return { ...run, complete: false, abort: { reason, message: reason, running: spec } };
      for (const [key, finding] of findings) if (state.has(key)) finding.affects.push(spec);
      const failure = behaviour.fails?.(page) ? `${spec} went wrong` : undefined;
      run.results.push({ spec, status: failure ? 'failed' : 'passed', failure });
      if (spec === last && run.results.at(-1)!.status === until) break;
      for (const key of behaviour.clears ?? []) state.delete(key);
      for (const key of behaviour.sets ?? []) {
        if (!undo?.includes(key)) state.add(key);
        if (!key.startsWith('seen')) continue;
        if (!findings.has(key)) {
          const names = { message: key, fingerprint: key, subject: key };
          findings.set(key, {
            kind: 'global',
            evidence: 'reached',
            specs: [],
            affects: [],
            ...names,
          });
          run.findings.push(findings.get(key)!);
        }
        findings.get(key)!.specs.push(spec);
      }
    }
    return run;
  }

  private describeOf(spec: string) {
    return Math.floor(indexOf(spec) / this.perDescribe);
  }

  private describesWhere(keyOf: (behaviour: Behaviour) => string | undefined) {
    const entries = Object.entries(this.behaviours).filter(([, each]) => keyOf(each));
    return new Map(entries.map(([index, each]) => [this.describeOf(id(+index)), keyOf(each)!]));
  }
}
