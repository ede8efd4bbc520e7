import { expect, it } from 'vitest';
import { globalsWrittenIn } from '../../../src/sources/global-writes';

it.each([
  ['console.log = spy;', ['console']],
  ["globalThis['x'] = 1; self.y = 2;", ['window']],
  ['window.Date = Fake;', ['window', 'Date']],
  ["Object.defineProperty(window.navigator, 'onLine', {});", ['window', 'navigator']],
  ['delete window.document.cookie;', ['window', 'document']],
  ['String.prototype.shout = shout;', ['prototype']],
  ['const w = window;', ['window']],
  ['expect(window.x === 1); spyOn(console, "log"); myself.x = 1;', []],
])('%s', (code, names) => {
  expect(globalsWrittenIn(code)).toEqual(names);
});

it('cannot tell whose getter is defined, so it names all', () => {
  expect(globalsWrittenIn("n.__defineGetter__('x', get)")).toContain('navigator');
});
