import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { namedFindings, namesWith } from '../support/findings';
import { sourceOf, suitePlan } from '../support/generated-suites';
import { SimulatedSuite } from '../support/simulated-page';
import { Workspace, type Finished } from '../support/workspace';

describe('the right culprit', () => {
  const workspace = new Workspace('blame');
  let run: Finished;
  beforeAll(async () => void (run = await workspace.ngTest({ flake: { mode: 'fail' } })));
  afterAll(() => workspace.remove());
  const foundIn = (suite: string) =>
    namedFindings(run.report).filter(({ specs }) => specs.some((name) => name.startsWith(suite)));

  it('is the beforeAll that changed a strategy, shown before the calls that pile up', () => {
    expect(foundIn('Sync').find(({ subject }) => subject?.endsWith('(strategy)'))).toMatchObject({
      suite: 'Sync offline',
      affects: ['Sync online uploads'],
      fix: expect.stringContaining('afterAll'),
    });
    expect(run.output).toMatch(
      /isUp \(strategy\)[^]*isUp \(calls\)|isUp \(strategy\)(?![^]*isUp \(calls\))/,
    );
  });

  it('is found for each of two stubs of one token, also by the report command', async () => {
    for (const [suite, stub] of [
      ['Guest', 'guestSession'],
      ['Staff', 'staffSession'],
    ]) {
      expect(foundIn(suite!)).toMatchObject([
        {
          specs: [`${suite} visits`],
          affects: [`${suite} is new`],
          fix: expect.stringContaining(stub!),
        },
      ]);
    }
    const { output } = await workspace.cli(['report', '--markdown', '-']);
    expect(output).toContain('guestSession');
    expect(output).toContain('staffSession');
  });

  it.each([
    ['Static method', 'Prices.round', 'replaces round', 'rounds'],
    ['Prototype method', 'Prices.prototype.label', 'replaces label', 'labels'],
    ['Never injected', 'Lamp.on', 'changes', 'reads'],
    ['A reset in a comment', 'Commented.isAdmin', 'changes', 'reads'],
    ['Not provided by its culprit', 'Door.open', 'changes', 'after reads'],
    ['Returned by a spy', 'Api.load().lines', 'changes', 'reads'],
    ['A class that only TestBed has', 'Tax.prototype.rate', 'changes', 'reads'],
    ['Wrong assumptions', 'Cache._loadedUsers', 'changes', 'reads'],
  ])('%s: is the spec that changed %s, and not its victim', (suite, subject, culprit, victim) => {
    expect(foundIn(suite)).toMatchObject([
      {
        subject,
        specs: [`${suite} ${culprit}`],
        affects: expect.arrayContaining([`${suite} ${victim}`]),
        fails: true,
      },
    ]);
  });

  it.each([
    ['A stream left', 'Feed.load (strategy)', 'offline', 'online reads'],
    ['A wrong reset', 'Paging.pageSize', 'first', 'second reads'],
  ])('%s: is the describe whose hook changed %s', (suite, subject, culprit, victim) => {
    expect(foundIn(suite)).toMatchObject([
      { subject, suite: `${suite} ${culprit}`, affects: [`${suite} ${victim}`] },
    ]);
  });

  it('is still named when the trial that could clear it times out', () => {
    expect(foundIn('A witness that times out')).toMatchObject([
      {
        specs: ['A witness that times out first changes'],
        affects: ['A witness that times out second reads'],
        fails: true,
      },
    ]);
  });

  it('is told with words that keep two streams apart', () => {
    expect(foundIn('A stream left')[0]!.change).toEqual({
      from: 'returns [Observable]',
      to: 'returns another [Observable]',
    });
  });

  it.each(['Inbox', 'Refilled', 'A stream put back', 'A prototype under spyOn', 'Prices'])(
    'is nobody in %s',
    (suite) => {
      expect(foundIn(suite)).toEqual([]);
    },
  );

  it('is each row of a table, in one finding', () => {
    expect(foundIn('Translations')).toMatchObject([{ subject: 'CATALOGUE.*', count: 300 }]);
    expect(foundIn('Translations')[0]!.specs).toHaveLength(300);
  });

  it('is the one spec that changed 100,000 keys, in one finding and a small report', () => {
    expect(foundIn('Stock')).toMatchObject([
      {
        specs: ['Stock sells out'],
        count: 100_000,
        message: expect.stringContaining('100,000 keys'),
      },
    ]);
    expect(workspace.read('.karma-flake/report.json').length).toBeLessThan(500_000);
  });
});

it('is the spec that left the clock, and many keys or timers are one finding', async () => {
  const workspace = new Workspace('plain-clock');
  onTestFinished(() => workspace.remove());
  const { report } = await workspace.karmaStart();
  expect(namesWith('failed', report)).toEqual(['Countdown waits a moment']);
  expect(namedFindings(report)).toMatchObject([
    { subject: 'fake setTimeout 7 ms', specs: ['a clock that a suite shares leaves a fake timer'] },
    { subject: 'sessionStorage.*', count: 5000, specs: ['many keys'] },
    { subject: 'setTimeout 600000 ms', specs: ['many timers'] },
    { subject: 'window.*', count: 30 },
    { kind: 'clock', specs: ['Countdown freezes time'], affects: ['Countdown waits a moment'] },
  ]);
});

it('is never a spec that does not leak, in 150 generated suites', async () => {
  const sources = fc
    .sample(suitePlan, { seed: 5, numRuns: 150 })
    .map((plan, at) => sourceOf(plan, `suite${at}`));
  const workspace = new Workspace('stub-types');
  onTestFinished(() => workspace.remove());
  workspace.write('src/stubs.ts', 'export {};');
  workspace.write(
    'src/generated.spec.ts',
    `// @ts-nocheck
    import { signal } from '@angular/core';
    import { TestBed } from '@angular/core/testing';
    import { BehaviorSubject } from 'rxjs';
    const provide = (useValue) => TestBed.configureTestingModule({ providers: [{ provide: 'Stub', useValue }] });
    const start = () => expect().nothing();
    ${sources.join('\n')}`,
  );
  const { report } = await workspace.ngTest({
    flake: { mode: 'fail' },
    env: { KARMA_FLAKE_SEED: '9' },
  });

  const truth = sources.map((source) => new SimulatedSuite(source).culprits());
  const blamed = namedFindings(report).flatMap(({ specs }) => specs);
  expect(blamed.filter((name) => !truth.flat().includes(name))).toEqual([]);
  expect(namesWith('failed', report)).toEqual([]);
  const leaky = truth.filter((culprits) => culprits.length > 0);
  const found = leaky.filter((culprits) => culprits.some((name) => blamed.includes(name)));
  expect(leaky.length).toBeLessThan(100);
  expect(found.length / leaky.length).toBeGreaterThan(0.85);
});
