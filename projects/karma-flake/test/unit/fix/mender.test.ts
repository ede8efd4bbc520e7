// What `fix` may claim, on a made-up suite whose files cannot be edited.
import { expect, it } from 'vitest';
import type { EditedFiles } from '../../../src/fix/files/edited-files';
import { Mender, type FixTask } from '../../../src/fix/mender';
import { formatFix, isClear } from '../../../src/fix/result';
import { Suite } from '../../../src/hunt/suite';
import { Stopped, type RunTrial } from '../../../src/model/hunt';
import type { Verdict } from '../../../src/model/report';
import type { DeclaredSpec } from '../../../src/model/trial';
import { aFinding, aRun } from '../../support/reports';

/** By each spec's name: whether it passes after these specs, or why it does not run. */
type Specs = Record<string, ((before: string[]) => boolean) | 'skipped' | 'new title each page'>;

const passes = () => true;
const fails = () => false;
const failsAfter = (culprit: string) => (before: string[]) => !before.includes(culprit);

interface Story extends Partial<FixTask> {
  /** The recorded run: the specs in their order, with a `!` behind each that failed. */
  red?: string;
  /** The command is stopped after this many trials. */
  trials?: number;
  hasLines?: boolean;
}

async function fix(specs: Specs, { red, trials = Infinity, hasLines = true, ...task }: Story) {
  const infoOf = (id: string, index: number) => {
    return { id, name: id, file: 'a.spec.js', line: hasLines ? index + 1 : undefined };
  };
  const declared = Object.keys(specs).filter((id) => specs[id] !== 'skipped');
  const all = Object.keys(specs).map((id, at) => ({ ...infoOf(id, at), titles: [id], suites: [] }));
  const runTrial: RunTrial = async ({ order }) => {
    if (trials-- <= 0) throw new Stopped();
    const ids = (Array.isArray(order) ? order : declared).filter(
      (id) => typeof specs[id] !== 'string',
    );
    const results = ids.map((spec, at) => {
      const hasPassed = (specs[spec] as (before: string[]) => boolean)(ids.slice(0, at));
      return { spec, status: hasPassed ? ('passed' as const) : ('failed' as const) };
    });
    return { seed: null, complete: true, results, findings: [] };
  };
  const build = {
    runTrial,
    suite: new Suite(all as unknown as DeclaredSpec[]),
    declared,
    excluded: [],
    jobs: 1,
  };
  const nothing = () => undefined;
  const files = {
    source: nothing,
    mentions: nothing,
    versionOf: String,
    inOriginal: (at: object) => at,
  };
  const words = red?.split(' ') ?? [];
  const statuses = Object.fromEntries(
    words.map((word) => [word.replace('!', ''), word.endsWith('!') ? 'failed' : 'passed'] as const),
  );
  const mender = new Mender(
    {
      files: files as unknown as EditedFiles,
      withBuild: (work) => work(build).catch((error) => expect(error).toBeInstanceOf(Stopped)),
      isStopped: () => trials < 0,
      emit: nothing,
      say: nothing,
      newSeed: () => '1',
    },
    {
      recorded: red ? [aRun(statuses)] : [],
      specs: Object.fromEntries(Object.keys(statuses).map((id, at) => [id, infoOf(id, at)])),
      verdicts: [],
      hints: [],
      known: [],
      ...task,
    },
  );
  await mender.run();
  const { result } = mender;
  return { isClear: !!result && isClear(result), output: formatFix([result], false).join('\n') };
}

const broken = (spec: string, tried: Verdict['tried']): Verdict => {
  return { spec, verdict: 'broken', culprits: [], confirmed: true, tried };
};

it('completes a partial search that called a brittle spec broken', async () => {
  const { isClear, output } = await fix(
    { brittle: (before) => before.includes('setter'), setter: passes },
    { red: 'brittle! setter', verdicts: [broken('brittle', ['alone', 'describe'])] },
  );
  expect(output).toMatch(/✖ brittle.*\n +it needs "setter"/);
  expect(isClear).toBe(false);
});

it('takes a final answer as it is, and says how many orders it tried', async () => {
  const { isClear, output } = await fix(
    { wrong: fails, other: passes },
    { red: 'wrong! other', verdicts: [broken('wrong', ['alone', 'orders'])], trials: 1 },
  );
  expect(output).toMatch(/• wrong.*\n +it fails alone too/);
  expect(output).toContain('No spec fails because of the order, in 1 order tried.');
  expect(isClear).toBe(true);
});

it.each<[string, Specs]>([
  ['the victim', { culprit: passes, renamed: failsAfter('culprit') }],
  ['the culprit', { renamed: passes, victim: failsAfter('renamed') }],
  ['both', { a: passes, b: failsAfter('a') }],
  ['the victim, beside a new spec', { added: passes, b: failsAfter('culprit'), culprit: passes }],
])('still finds the failure after a rename of %s', async (_, specs) => {
  const { isClear, output } = await fix(specs, { red: 'culprit victim!' });
  expect(output).toContain('Mended 0 of 1 order-dependent failure');
  expect(isClear).toBe(false);
});

it('runs a renamed victim in its recorded place, which a hunt may never try', async () => {
  const { output } = await fix(
    { a: passes, b: passes, c: passes, renamed: (before) => String(before) !== 'b,a,c' },
    { red: 'b a c victim!', isWanted: (spec) => spec === 'victim' },
  );
  expect(output).toContain('✖ renamed');
});

it('is clear once a hunt has shown that a renamed victim passes', async () => {
  const result = await fix({ culprit: passes, renamed: passes }, { red: 'culprit victim!' });
  expect(result).toEqual({ isClear: true, output: expect.stringContaining('in 5 orders tried') });
});

it('is not sure of a failure that is skipped now', async () => {
  const result = await fix({ culprit: passes, victim: 'skipped' }, { red: 'culprit victim!' });
  expect(result.output).toMatch(/\? victim.*\n.*did not run[^]*Not sure .* 1 spec\./);
  expect(result.isClear).toBe(false);
});

it('is not sure of a spec that its pages do not declare', async () => {
  const result = await fix({ other: passes, dated: 'new title each page' }, {});
  expect(result).toEqual({ isClear: false, output: expect.stringContaining('? dated') });
});

it('never counts or clears what it has not shown, wherever it is stopped', async () => {
  const specs = { a: fails, b: fails, culprit: passes, victim: failsAfter('culprit') };
  for (const red of ['a! b! culprit victim!', 'a! b! culprit old!', undefined]) {
    let output = '';
    for (let trials = 0; !/of 1 order-dependent failure\. No file/.test(output); trials++) {
      const result = await fix(specs, { red, trials });
      output = result.output;
      expect(trials).toBeLessThan(200);
      expect(result.isClear).toBe(false);
      expect(output).not.toMatch(/No spec fails|of [23] order-dependent|✖ [ab] /);
    }
  }
});

it('says so when it has no edit because the build has no source maps', async () => {
  const proofs = [aFinding({ kind: 'variable', subject: 'user.admin', specs: ['culprit'] })];
  const { output } = await fix(
    { culprit: passes, victim: failsAfter('culprit') },
    {
      red: 'culprit victim!',
      verdicts: [{ spec: 'victim', verdict: 'victim', culprits: ['culprit'], proofs }],
      hasLines: false,
    },
  );
  expect(output).toContain('the build has no source maps');
});
