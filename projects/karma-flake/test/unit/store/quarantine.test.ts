import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { addEntry, readQuarantine, removeEntry, updateEntry } from '../../../src/store/quarantine';
import { tempDir } from '../../support/reports';

const entry = { spec: 'b › "é"', reason: 'r' };
const A = '{ "spec": "a", "reason": "r" }';
const B = '{ "spec": "b › \\"é\\"", "reason": "r" }';

function fileWith(content: string | Buffer) {
  const file = join(tempDir(), 'list.json');
  writeFileSync(file, content);
  return file;
}

it.each([
  [`{ "specs": [${A}] }`, `{ "specs": [${A}, ${B}] }`],
  [`{"specs": [\n\t${A} // a, ]\n]}`, `{"specs": [\n\t${A}, // a, ]\n\t${B}\n]}`],
  [
    `{"specs": [\r\n ${A},\r\n /* end */\r\n]}`,
    `{"specs": [\r\n ${A},\r\n /* end */\r\n ${B},\r\n]}`,
  ],
  [
    '// top\n{\n\t"specs": [\n\t\t// none\n\t]\n}',
    '// top\n{\n\t"specs": [\n\t\t// none\n\t\t{\n\t\t\t"spec": "b › \\"é\\"",\n\t\t\t"reason": "r"\n\t\t}\n\t]\n}',
  ],
])('adds to %j in its own layout, and removes again', (before, after) => {
  const file = fileWith(before);
  addEntry(file, entry);
  expect(readFileSync(file, 'utf8')).toBe(after);
  removeEntry(file, readQuarantine(file).length - 1);
  expect(readFileSync(file, 'utf8')).toBe(before);
});

it('makes a list as JSON.stringify would', () => {
  const file = join(tempDir(), 'new/list.json');
  addEntry(file, entry);
  addEntry(file, { ...entry, file: undefined, expires: '2027-03-01' });
  const specs = [entry, { ...entry, expires: '2027-03-01' }];
  expect(readFileSync(file, 'utf8')).toBe(`${JSON.stringify({ specs }, null, 2)}\n`);
});

it('keeps the comments around a removed entry', () => {
  const file = fileWith(`{"specs": [\n  // one\n  ${A} /* , */, // two\n  // three\n  ${B}\n]}`);
  removeEntry(file, 0);
  expect(readFileSync(file, 'utf8')).toBe(
    `{"specs": [\n  // one\n  /* , */ // two\n  // three\n  ${B}\n]}`,
  );
});

it("changes an entry in place, and keeps the team's keys", () => {
  const list = (fields) => `{"specs": [{\n  "spec": "a",\n  ${fields}\n}]}`;
  const file = fileWith(list('"reason": "old",\n  "ticket": 7 // open'));
  updateEntry(file, 0, { reason: '$&', expires: '2027-03-01' });
  expect(readFileSync(file, 'utf8')).toBe(
    list('"reason": "$&",\n  "ticket": 7, // open\n  "expires": "2027-03-01"'),
  );
});

it.each<[string, (text: string) => Buffer]>([
  ['UTF-8 with a BOM', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
  ['UTF-16LE with no BOM', (text) => Buffer.from(text, 'utf16le')],
])('keeps %s', (_, encode) => {
  const file = fileWith(encode(`{"specs": [${A}]}`));
  addEntry(file, entry);
  expect(readFileSync(file)).toEqual(encode(`{"specs": [${A}, ${B}]}`));
});

it.skipIf(process.platform === 'win32')('keeps a symbolic link and the permissions', () => {
  const file = fileWith('{"specs": []}');
  chmodSync(file, 0o640);
  symlinkSync(file, `${file}.link`);
  addEntry(`${file}.link`, entry);
  expect(lstatSync(`${file}.link`).isSymbolicLink()).toBe(true);
  expect(readQuarantine(file)).toEqual([entry]);
  expect(statSync(file).mode & 0o777).toBe(0o640);
});

it('keeps every entry and comment of a list in any layout', () => {
  const gap = fc.constantFrom('', ' ', '\n', '\r\n\t', ' /* ], */ ', ' // }, \n');
  const gaps = fc.array(gap, { minLength: 8, maxLength: 8 });
  const comments = (text: string) => text.match(/\/\* \], \*\/|\/\/ \},/g);
  const file = fileWith('');
  const property = fc.property(gaps, fc.nat(3), fc.boolean(), fc.nat(3), (g, size, comma, pick) => {
    const items = [0, 1, 2].slice(0, size).map((n) => ({ spec: `s${n}`, reason: 'r' }));
    const listed = items.map((item, n) => g[2 * n] + JSON.stringify(item) + g[2 * n + 1]);
    const text = `{"specs":${g[6]}[${listed.join(',')}${comma && size ? ',' : ''}${g[7]}]}`;
    writeFileSync(file, text);
    addEntry(file, entry);
    const index = Math.min(pick, size);
    removeEntry(file, index);
    expect(readQuarantine(file)).toEqual([...items, entry].filter((_, n) => n !== index));
    expect(comments(readFileSync(file, 'utf8'))).toEqual(comments(text));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
