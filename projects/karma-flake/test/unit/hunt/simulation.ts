import { Hunt, type HuntPlan } from '../../../src/hunt/hunt';
import { Suite } from '../../../src/hunt/suite';
import { Stopped } from '../../../src/model/hunt';
import type { Trial } from '../../../src/model/trial';
import type { Finding, Run } from '../../../src/model/report';

export interface Page {
  has(key: string): boolean;
  /** How many keys are set. */
  size(): number;
  /** How many pages came before this one. */
  number: number;
  condition?: string;
}

export interface Behaviour {
  /** State that it leaves behind. A detector sees the keys that start with "seen". */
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

/** A suite of `size` specs, `perDescribe` to a describe and a file, that runs without a browser. */
export class Simulation {
  readonly trials: Trial[] = [];
  readonly suite: Suite;
  readonly declared: string[];
  stopAfter = Infinity;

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

  async hunt(plan: Partial<HuntPlan> = {}) {
    let isBusy = false;
    const runTrial = async (trial: Trial) => {
      if (this.trials.length >= this.stopAfter) throw new Stopped();
      if (isBusy) throw new Error('A browser runs one trial at a time.');
      isBusy = true;
      await new Promise(setImmediate);
      isBusy = false;
      this.trials.push(trial);
      return this.run(trial);
    };
    const hunt = new Hunt(runTrial, this.declared, this.suite, () => {});
    await hunt.run({ orders: [{ seed: null }], ...plan }).catch((error) => {
      if (!(error instanceof Stopped)) throw error;
    });
    const verdictOf = (index: number) => hunt.verdicts.find(({ spec }) => spec === id(index))!;
    return { verdicts: hunt.verdicts, runs: hunt.runs, verdictOf };
  }

  /** The status of the order's last spec. */
  statusAfter(order: string[]) {
    return this.run({ order }).results.at(-1)?.status;
  }

  run({ order, encore = 0, until, hollow, undo, withoutFiles, stress }: Trial): Run {
    if (!Array.isArray(order)) throw new Error('Simulated orders are explicit.');
    const last = order.at(-1)!;
    const once = until ? order.filter((spec) => spec !== last) : order;
    if (String(this.suite.keepTogether(once)) !== String(once)) {
      throw new Error(`Jasmine cannot run ${order}`);
    }
    const state = new Set<string>();
    const findings = new Map<string, Finding>();
    const run: Run = { seed: null, complete: true, results: [], findings: [] };
    const condition = stress && `${stress.kind}=${stress.value}`;
    const has = (key: string) => state.has(key);
    const page = { has, size: () => state.size, number: this.trials.length, condition };
    const hooks = this.describesWhere((each) => each.setsBeforeAll);
    if (order.some((spec) => withoutFiles?.includes(this.suite.get(spec)!.file!))) {
      throw new Error(`A file of ${order} is left out.`);
    }
    for (const [describe, key] of this.describesWhere((each) => each.setsOnLoad)) {
      if (!withoutFiles?.includes(`${describe}.ts`)) state.add(key);
    }

    for (const spec of [...order, ...Array<string>(encore).fill(last)]) {
      const hook = hooks.get(this.describeOf(spec));
      if (hook) state.add(hook);
      const behaviour = (!hollow?.includes(spec) && this.behaviours[indexOf(spec)]) || {};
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
