import Ajv from 'ajv';
import { expect, it } from 'vitest';
import { reportSchema } from '../../../src/model/report';
import { reportJsonSchema } from '../../../src/store/json-schema';
import { aFinding, aReport, aRun } from '../../support/reports';

const validate = new Ajv({ strict: true }).compile(reportJsonSchema);
const report = aReport(aRun({ a1: 'flaky' }, { findings: [aFinding()] }));

it.each([
  ['a report', report, true],
  ['a field that a later release adds', { ...report, later: 1 }, true],
  ['another version', { ...report, version: 2 }, false],
  ['no verdicts', { ...report, verdicts: undefined }, false],
  ['an unknown status', aReport(aRun({ a1: 'lost' as any })), false],
  ['a seed that is a number', aReport(aRun({}, { seed: 1 as any })), false],
])('the JSON Schema and the reader agree on %s', (_, value, valid) => {
  expect([validate(value), reportSchema.safeParse(value).success]).toEqual([valid, valid]);
});
