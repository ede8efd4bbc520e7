// The cases carry their own expectations; see cases/page/page.spec.js.
import assert from 'node:assert/strict';

const titleOf = (spec) => spec.titles?.at(-1) ?? spec.name;
const kindOf = (spec) => /^\[([\w-]+)\]/.exec(titleOf(spec))?.[1];
export const isVictim = (spec) => titleOf(spec).startsWith('victim:');

export function specsRunIn({ specs }, run) {
  return run.results
    .filter(({ status }) => status !== 'skipped')
    .map(({ spec, status }) => ({ ...specs[spec], id: spec, status }));
}

/** Victims end as `victimStatus`, and every other spec passes. */
export function expectOutcomes(report, run, victimStatus) {
  const ran = specsRunIn(report, run);
  assert.ok(run.complete && ran.length > 0, `the run is incomplete: ${run.abort?.message}`);
  const wrong = ran.filter((spec) => spec.status !== (isVictim(spec) ? victimStatus : 'passed'));
  assert.deepEqual(
    wrong.map(({ name, status }) => `${name}: ${status}`),
    [],
  );
}

/** Every leak is found, and nothing else is. */
export function expectFindings(report, run) {
  const expected = specsRunIn(report, run)
    .filter(kindOf)
    .map((spec) => `${kindOf(spec)} by ${spec.name}`);
  const found = run.findings.flatMap(({ kind, specs }) =>
    (specs.length > 0 ? specs : [undefined]).map((id) => `${kind} by ${report.specs[id]?.name}`),
  );
  const missed = expected.filter((finding) => !found.includes(finding));
  const unexpected = found.filter((finding) => !expected.includes(finding));
  assert.deepEqual({ missed, unexpected }, { missed: [], unexpected: [] });
}

/** Each culprit's file and line hold its title, and each marked line is named. */
export function expectPlaces(workspace, report, run) {
  const lineAt = ({ file, line }) => file && workspace.read(file).split('\n')[line - 1];
  for (const { kind, specs, site } of run.findings) {
    for (const culprit of specs.map((id) => report.specs[id])) {
      assert.ok(
        lineAt(culprit)?.includes(titleOf(culprit)),
        `wrong place: ${JSON.stringify(culprit)}`,
      );
    }
    if (kind === 'timer' || kind === 'listener') {
      assert.ok(
        site && lineAt(site)?.endsWith('// site'),
        `wrong ${kind} site: ${JSON.stringify(site)}`,
      );
    }
  }
}

/** Each victim is blamed on the spec declared just above it, and nobody else has a verdict. */
export function expectVerdicts({ specs, verdicts }) {
  const victims = Object.values(specs).filter(isVictim);
  assert.ok(victims.length > 0, 'the hunt saw no victim');
  const above = (victim) =>
    Object.values(specs)
      .filter(({ file, line }) => file === victim.file && line < victim.line)
      .reduce((a, b) => (a.line > b.line ? a : b));
  const given = verdicts.map(
    ({ spec, verdict, culprits }) =>
      `${specs[spec].name}: ${verdict} of ${culprits.map((id) => specs[id].name)}`,
  );
  const expected = victims.map((victim) => `${victim.name}: victim of ${above(victim).name}`);
  assert.deepEqual(given.sort(), expected.sort());
}

/** Each victim has one proof. It names the last word of the victim's title, and a line that writes that. */
export function expectVariables(workspace, { specs, verdicts }) {
  for (const { spec, proofs = [] } of verdicts) {
    const name = titleOf(specs[spec]).split(' ').at(-1);
    const subjects = proofs.map(({ subject }) => subject);
    assert.ok(subjects.length === 1 && subjects[0].includes(name), `${name} is not: [${subjects}]`);
    const [{ site }] = proofs;
    const line = site && workspace.read(site.file).split('\n')[site.line - 1];
    const isWrite = line?.includes(name) && /\+\+|= 10/.test(line);
    assert.ok(isWrite, `wrong line for ${name}: ${JSON.stringify(site)}`);
  }
}

/** What the page itself said that it ran on. */
export function loadedIn({ specs }) {
  const matches = Object.values(specs).map(({ name }) =>
    /^runs on Jasmine (\S+), (\S+)$/.exec(name),
  );
  const [, jasmine, zone] = matches.find(Boolean) ?? [];
  return jasmine && { jasmine, zone };
}
