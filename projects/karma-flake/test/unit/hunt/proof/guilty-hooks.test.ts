import { expect, it } from 'vitest';
import { Hunt } from '../../../../src/hunt/hunt';
import { Suite } from '../../../../src/hunt/suite';
import type { Trial } from '../../../../src/model/trial';
import { aFinding, aRun } from '../../../support/reports';

/**
 * Each spec is written as its path, such as "A/B/one". Describes in upper case have a `beforeAll`.
 * The last spec fails after `guilty`, a describe or a spec. The other specs all leave a harmless
 * finding that reaches it.
 */
async function hunt(paths: string[], guilty: string) {
  const victim = paths.at(-1)!;
  const suite = new Suite(
    paths.map((id) => {
      const describes = id.split('/').slice(0, -1);
      const suites = describes.map((name) => name.charCodeAt(0));
      const hookedSuites = describes.map((name) => (name === name.toUpperCase() ? name : ''));
      return { id, name: id, suites, hookedSuites };
    }),
  );
  const runTrial = async ({ order, skipOwnCode = [] }: Trial) => {
    const before = (order as string[]).filter((id) => id !== victim);
    const ran = before.filter((id) => !skipOwnCode.includes(id));
    const fails = ran.includes(guilty) || before.some((id) => id.split('/').includes(guilty));
    const passes = Object.fromEntries(before.map((id) => [id, 'passed' as const]));
    const findings = [aFinding({ kind: 'spy', specs: ran, affects: [victim] })];
    return aRun({ ...passes, [victim]: fails ? 'failed' : 'passed' }, { findings });
  };
  const search = new Hunt(runTrial, paths, suite, () => {});
  await search.run({ orders: [{ seed: null }] });
  return search.verdicts[0];
}

it.each([
  ['the inner describe', ['A/one', 'A/B/two', 'last'], 'B', 'B'],
  ['the outer describe', ['A/one', 'A/B/two', 'last'], 'A', 'A'],
  ['the middle one of three', ['A/one', 'A/B/two', 'A/B/C/three', 'last'], 'B', 'B'],
  ['the outer one, by a spec in a plain describe', ['A/c/one', 'A/B/two', 'last'], 'A', 'A'],
  ['no describe that holds the victim too', ['A/B/one', 'A/last'], 'B', 'B'],
  ['both of two that no trial can tell apart', ['A/B/one', 'last'], 'A', 'A or of B'],
  ['no describe when the spec itself did it', ['A/one', 'A/B/two', 'last'], 'A/B/two', undefined],
])('names %s', async (_, paths, guilty, named) => {
  const { verdict, suite, proofs } = await hunt(paths, guilty);
  expect([verdict, suite, proofs]).toEqual(['victim', named, undefined]);
});
