import { expect, it } from 'vitest';
import { select } from '../../../src/hunt/selection';
import type { Verdict } from '../../../src/model/report';
import { aReport, aRun } from '../../support/reports';

it.each<[Partial<Verdict>, string[]]>([
  [{ reason: 'stopped' }, ['a1', 'a2', 'a3']],
  [{ reason: 'stopped', order: ['a2', 'a3'] }, ['a2', 'a3']],
  [{ verdict: 'victim', culprits: ['a1'] }, ['a1', 'a3']],
  [{ verdict: 'brittle', culprits: ['a4'], order: ['a4', 'a3'] }, ['a3']],
])('replays the verdict %j as %j', (fields, order) => {
  const report = aReport(aRun({ a1: 'passed', a2: 'passed', a3: 'failed', a4: 'passed' }));
  report.verdicts = [{ spec: 'a3', verdict: 'unexplained', culprits: [], ...fields }];
  expect(select(report, 'report.json', { spec: 'a3' }).order).toEqual(order);
});
