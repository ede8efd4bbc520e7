import fc from 'fast-check';
import { expect, it } from 'vitest';
import { showsCodeError, suspectsForBuild } from '../../../src/fix/blame';
import { insertAt, type Edit } from '../../../src/fix/edits/edit';
import { render } from '../../../src/fix/edits/render';
import { Plan } from '../../../src/fix/plan';
import { SourceFile } from '../../../src/fix/source/source-file';

const source = SourceFile.parse('src/a.spec.ts', 'start();\n')!;

function anEdit(advice: string): Edit {
  return { kind: 'clean-up', source, advice, reach: [], changes: [insertAt(0, `${advice}();\n`)] };
}

it('ends with the first good edit of each cause, even if harm cannot be traced to one edit', () => {
  const effects = fc.array(fc.constantFrom('cures', 'idles', 'harms'), { maxLength: 3 });
  fc.assert(
    fc.property(fc.array(effects, { maxLength: 8 }), (causes) => {
      const plan = new Plan();
      const named = causes.map((each, cause) =>
        each.map((effect, at) => `${effect}${cause}_${at}`),
      );
      for (const [spec, names] of named.entries()) {
        const verdict = { spec: String(spec), verdict: 'victim' as const, culprits: [] };
        plan.add(
          verdict,
          [],
          names.map((name) => [anEdit(name)]),
        );
      }
      let rounds = 0;
      for (let edits = plan.next(); edits.length > plan.kept.length; edits = plan.next()) {
        expect(rounds++).toBeLessThan(100);
        const fresh = edits.filter((edit) => !plan.kept.includes(edit));
        if (edits.some(({ advice }) => advice.startsWith('harms'))) {
          plan.suspect({ edits: fresh, reason: 'no build' });
          continue;
        }
        const cured = plan.causes.filter(({ chosen }) => chosen[0]?.advice.startsWith('cures'));
        const idle = plan.noteCures(edits, cured);
        plan.clear(fresh.filter((edit) => !idle.includes(edit)));
        if (idle.length === 0) plan.keep(edits, cured);
      }
      expect(plan.kept.map(({ advice }) => advice).sort()).toEqual(
        named.flatMap((names) => names.find((name) => name.startsWith('cures')) ?? []).sort(),
      );
    }),
    { seed: 1, numRuns: 300 },
  );
});

it.each([
  [
    'esbuild',
    "✘ [ERROR] TS2304: Cannot find name 'bad'.\n\n    src/a.spec.ts:2:0:\n      2 │ bad();",
  ],
  ['webpack', "Error: src\\a.spec.ts:2:1 - error TS2304: Cannot find name 'bad'.\n\n2 bad();"],
])("traces an error of %s's to the edit that wrote its line", (_, output) => {
  const edits = [anEdit('good'), anEdit('bad')];
  expect(suspectsForBuild(edits, output, () => render(source, edits))).toEqual([
    { edits: [edits[1]], reason: expect.stringContaining("(TS2304: Cannot find name 'bad'.)") },
  ]);
});

it('does not hold a browser that did not start against the edits', () => {
  expect(showsCodeError('WARN [launcher]: Chrome has not captured in 60000 ms, killing.')).toBe(
    false,
  );
  expect(showsCodeError('ERROR [karma-server]: Error: Found 1 load error')).toBe(true);
});

it("tries another cause's rebuild before it restores the same variable", () => {
  const plan = new Plan();
  const restore: Edit = { ...anEdit('restore'), kind: 'restore', names: ['form'] };
  const rebuild: Edit = { ...anEdit('rebuild'), kind: 'rebuild', names: ['route', 'form'] };
  for (const edit of [restore, rebuild]) {
    plan.add({ spec: edit.advice, verdict: 'victim', culprits: [] }, [], [[edit]]);
  }
  expect(plan.next()).toEqual([rebuild]);
  plan.noteCures([rebuild], plan.causesOf('rebuild'));
  expect(plan.next()).toEqual([restore, rebuild]);
});

const aVerdict = (spec: string) => ({ spec, verdict: 'victim' as const, culprits: [] });

it('builds a guess only once a page has tried it', () => {
  const plan = new Plan();
  const cause = plan.add(aVerdict('a'), [], [[{ ...anEdit('guess'), isGuess: true }]]);
  expect([plan.needingScreening(), plan.next()]).toEqual([[cause], []]);
  cause.screened.add(cause.cures[0]);
  expect([plan.needingScreening(), plan.next()]).toEqual([[], cause.cures[0]]);
});

it('edits the app only when no other edit is left to try', () => {
  const plan = new Plan();
  const [forApp, forSpec] = [{ ...anEdit('app'), isForApp: true }, anEdit('spec')];
  plan.add(aVerdict('a'), [], [[forApp]]);
  const cause = plan.add(aVerdict('b'), [], [[forSpec]]);
  expect(plan.next()).toEqual([forSpec]);
  plan.keep([forSpec], [cause]);
  expect(plan.next()).toEqual([forSpec, forApp]);
});
