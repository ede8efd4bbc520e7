import { expect, it } from 'vitest';
import { markUnasserted } from '../../../src/findings/ranking';
import { rankFindings } from '../../../src/findings/ranking';
import { assertedSpiesIn } from '../../../src/sources/spy-assertions';
import { parseSource } from '../../../src/sources/syntax';
import { aFinding } from '../../support/reports';

const spiesIn = (code: string) => assertedSpiesIn(parseSource(code));

it.each([
  'expect(api.get).toHaveBeenCalled();',
  "expect(api['get']).withContext('why').not.toHaveBeenCalledWith(1);",
  'expect((api.get as jasmine.Spy).calls.count()).toBe(1);',
  "const spy = spyOn(api, 'get').and.callThrough(); expect(spy).toHaveBeenCalledTimes(1);",
  'const api = { get: load }; expect(load).toHaveBeenCalled();',
  'let spy; spy = api.get.and.returnValue(1); spy.calls.mostRecent();',
])('sees an assertion in %s', (code) => expect(spiesIn(code)).toContain('get'));

it.each([
  'api.get.and.returnValue(1); expect(api.put).toHaveBeenCalled();',
  'expect(api.get()).toBe(1);',
  '// expect(api.get).toHaveBeenCalled();',
])('sees none in %s', (code) => expect(spiesIn(code)).not.toContain('get'));

it('ranks last the calls that no spec asserts on, however far they reached', () => {
  const build = { assertedSpiesOf: () => spiesIn('expect(api.put).toHaveBeenCalled()') };
  const calls = (method: string, more = {}) =>
    aFinding({ kind: 'spy', subject: `Api.${method} (calls)`, scope: ['a.spec.ts'], ...more });
  const findings = [calls('get', { evidence: 'reached' }), calls('put'), aFinding()];
  const marked = findings.map((finding) => markUnasserted(finding, build));
  expect(rankFindings(marked, []).map(({ subject }) => subject)).toEqual([
    undefined,
    'Api.put (calls)',
    'Api.get (calls)',
  ]);
});
