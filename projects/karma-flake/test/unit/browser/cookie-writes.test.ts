import { expect, it } from 'vitest';
import { plainWrite } from '../../../src/browser/cookie-writes';

const now = Date.UTC(2030, 0, 15);
const atRoot = { now, isAtRoot: true };
const inHours = (hours: number) => new Date(now + hours * 3_600_000).toUTCString();

it.each([
  ['lang=de', 'de'],
  ['lang=', ''],
  ['lang=a=b%20c;', 'a=b%20c'],
  [`lang=de; Path=/; SameSite=Lax; expires=${inHours(2)}`, 'de'],
  [`lang=de; max-age=86400; expires=${inHours(-2)}`, 'de'],
  ['lang=de; max-age=0', undefined],
  ['lang=de; max-age=-1', undefined],
  ['lang=;path=/;expires=Thu, 01 Jan 1970 00:00:00 GMT', undefined],
])('works out %s', (text, value) => {
  expect(plainWrite(text, atRoot)).toEqual({ name: 'lang', value });
});

it.each([
  'de',
  '=de',
  '__Host-lang=de',
  'lang="de"',
  'lang=dé',
  'lang=d\ne',
  `lang=${'e'.repeat(5000)}`,
  'lang=de; domain=example.test',
  'lang=de; path=/shop',
  'lang=de; secure',
  'lang=de; HttpOnly',
  'lang=de; SameSite=None',
  'lang=de; max-age=5',
  'lang=de; max-age=soon',
  `lang=de; expires=${inHours(0.5)}`,
  'lang=de; expires=2001-01-01',
])('leaves case %# to the browser', (text) => {
  expect(plainWrite(text, atRoot)).toBeUndefined();
});

it('needs the root as its path in a page that lies deeper', () => {
  const deeper = { now, isAtRoot: false };
  expect(plainWrite('lang=de', deeper)).toBeUndefined();
  expect(plainWrite('lang=de; path=/', deeper)).toEqual({ name: 'lang', value: 'de' });
});
