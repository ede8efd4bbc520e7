// Runs `fix` on spec files that a few lines of JavaScript execute, in place of Jasmine and a browser.
import { readFileSync } from 'node:fs';
import { onTestFinished } from 'vitest';
import type { BuiltSuite } from '../../src/fix/checks';
import { EditedFiles } from '../../src/fix/files/edited-files';
import { Mender, type FixTask } from '../../src/fix/mender';
import { formatFix } from '../../src/fix/result';
import { Suite } from '../../src/hunt/suite';
import type { Finding, Result, Verdict } from '../../src/model/report';
import type { Trial, TrialRun } from '../../src/model/trial';
import { Shadow } from '../../src/workspace/shadow';
import { Folder } from './folder';
import { aFinding } from './reports';

type Hook = () => void;

/** A file with one describe. Each spec is given by its title, which is also its id, and has one line. */
export function specFile(specs: Record<string, string>) {
  const lines = Object.entries(specs).map(
    ([title, body]) => `  it('${title}', () => { ${body} });`,
  );
  return `describe('all', () => {\n${lines.join('\n')}\n});\n`;
}

export function storageFinding(key: string, ...specs: string[]): Finding {
  const subject = `localStorage "${key}"`;
  return aFinding({ kind: 'storage', subject, fingerprint: subject, specs });
}

export function victimOf(culprit: string, spec: string, key: string): Verdict {
  return { spec, verdict: 'victim', culprits: [culprit], proofs: [storageFinding(key, culprit)] };
}

/** Specs have `localStorage`, `check(condition)`, and `page`, which counts the pages. */
function loadPage(
  texts: Record<string, string>,
  { variants = [], withoutFiles = [] }: Partial<Trial>,
  page: number,
) {
  const items = new Map<string, string>();
  const localStorage = {
    setItem: items.set.bind(items),
    getItem: items.get.bind(items),
    removeItem: items.delete.bind(items),
    clear: items.clear.bind(items),
  };
  const specs = new Map<string, { file: string; run: () => Omit<Result, 'spec'> }>();
  let checks: unknown[] = [];
  for (const [file, text] of Object.entries(texts).filter(
    ([name]) => !withoutFiles.includes(name),
  )) {
    const [before, after]: Hook[][] = [[], []];
    const run = (body: Hook) => {
      checks = [];
      try {
        for (const step of [...before, body, ...after.toReversed()]) step();
      } catch {
        checks.push(false);
      }
      return {
        status: checks.every(Boolean) ? ('passed' as const) : ('failed' as const),
        expectations: checks.length,
      };
    };
    const hooks = {
      hasVariant: (number: number) => variants.includes(number),
      noteAtStart: () => undefined,
    };
    const scope = {
      localStorage,
      page,
      Reflect: { get: () => hooks },
      check: (condition: unknown) => checks.push(condition),
      describe: (_: string, declare: Hook) => declare(),
      beforeEach: (hook: Hook) => before.push(hook),
      afterEach: (hook: Hook) => after.push(hook),
      it: (title: string, body: Hook) => specs.set(title, { file, run: () => run(body) }),
    };
    new Function(...Object.keys(scope), text)(...Object.values(scope));
  }
  return specs;
}

interface Setting extends Partial<FixTask> {
  findings?: Finding[];
  /** Specs that a focus leaves out. */
  excluded?: string[];
  /** The command is stopped as it begins this build. */
  stopAtBuild?: number;
}

/** The recorded run has the declared order. */
export async function madeUpFix(
  texts: Record<string, string>,
  { findings = [], excluded = [], stopAtBuild, ...task }: Setting,
) {
  const folder = new Folder(texts);
  const shadow = new Shadow(folder.dir);
  onTestFinished(() => shadow.remove());
  const files = new EditedFiles(shadow, folder.dir);
  const names = Object.keys(texts);
  const trials: Trial[] = [];
  const runOn = (built: Record<string, string>, trial: Trial): TrialRun => {
    const specs = loadPage(built, trial, trials.push(trial));
    const order = Array.isArray(trial.order) ? trial.order : declared;
    return {
      seed: null,
      complete: true,
      findings: [],
      results: order.map((spec) => ({ spec, ...specs.get(spec)!.run() })),
    };
  };
  const all = [...loadPage(texts, {}, 0)].map(([id, { file }]) => {
    const line = texts[file].split('\n').findIndex((text) => text.includes(`it('${id}'`)) + 1;
    return { id, name: id, file, line, suites: [names.indexOf(file)] };
  });
  const declared = all.map(({ id }) => id).filter((id) => !excluded.includes(id));
  const recorded = [{ ...runOn(texts, { order: declared }), findings }];
  trials.length = 0;

  let builds = 0;
  const withBuild = async (work: (build: BuiltSuite) => Promise<void>) => {
    const built = Object.fromEntries(
      names.map((name) => [name, readFileSync(shadow.pathOf(folder.path(name)), 'utf8')]),
    );
    if (++builds === stopAtBuild) return;
    const runTrial = async (trial: Trial) => runOn(built, trial);
    await work({ runTrial, suite: new Suite(all), declared, excluded, jobs: 1 });
  };
  const nothing = () => undefined;
  const mender = new Mender(
    {
      files,
      withBuild,
      isStopped: () => builds === stopAtBuild,
      emit: nothing,
      say: nothing,
      newSeed: () => '1',
    },
    {
      recorded,
      known: recorded,
      specs: {},
      verdicts: [],
      hints: [],
      isWanted: () => true,
      ...task,
    },
  );
  await mender.run();
  const edits = mender.kept.map(({ source, advice }) => `${source.file}: ${advice}`);
  return { edits, builds, trials, output: formatFix([mender.result], false).join('\n') };
}
