import { beforeEach, expect, it, vi } from 'vitest';
import { CookieJar } from '../../../src/browser/cookie-jar';
import { readCookies } from '../../../src/browser/cookies';

vi.mock('../../../src/browser/cookies', () => ({ readCookies: vi.fn() }));

beforeEach(() => {
  vi.mocked(readCookies)
    .mockReset()
    .mockImplementation(() => new Map([['old', '0']]));
  vi.stubGlobal('navigator', { cookieEnabled: true });
  vi.stubGlobal('location', { pathname: '/context.html' });
  return () => vi.unstubAllGlobals();
});

/** The cookies after these writes, with a look after each, and how many looks asked the browser. */
function after(...texts: string[]) {
  const jar = new CookieJar();
  let { cookies } = jar;
  for (const text of texts) {
    jar.written(text.split('=')[0]!, text);
    ({ cookies } = jar);
  }
  return [Object.fromEntries(cookies), vi.mocked(readCookies).mock.calls.length - 1];
}

it('does not ask the browser after plain writes', () => {
  expect(after('a=1', 'b=2', 'a=; max-age=0')).toEqual([{ old: '0', b: '2' }, 0]);
});

it('asks after any other write, and after each later one of that name', () => {
  expect(after('a=1; path=/shop', 'a=2', 'b=3')).toEqual([{ old: '0', b: '3' }, 2]);
});

it('asks about a cookie that was there at the start, whose path it cannot know', () => {
  expect(after('old=; max-age=0')).toEqual([{ old: '0' }, 1]);
});

it('asks a browser that refuses cookies', () => {
  vi.stubGlobal('navigator', { cookieEnabled: false });
  expect(after('a=1')).toEqual([{ old: '0' }, 1]);
});

it("asks in a page under Karma's urlRoot", () => {
  vi.stubGlobal('location', { pathname: '/karma/context.html' });
  expect(after('a=1')).toEqual([{ old: '0' }, 1]);
});
