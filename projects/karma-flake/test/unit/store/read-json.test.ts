import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { z } from 'zod';
import { readJson } from '../../../src/store/read-json';
import { readReport } from '../../../src/store/reports';
import { aFinding, aReport, aRun } from '../../support/reports';

const dir = mkdtempSync(join(tmpdir(), 'read-json-'));
const file = join(dir, 'list.json');
afterAll(() => rmSync(dir, { recursive: true }));

const schema = z.strictObject({
  version: z.literal(1),
  specs: z.array(z.strictObject({ name: z.string() })),
});
const text = '{\n  "version": 1,\n  "specs": [\n    { "name": "Größe › 😀" }\n  ]\n}\n';

function read(content) {
  writeFileSync(file, content);
  return readJson(file, { name: 'list', schema });
}

describe('readJson', () => {
  it.each([
    ['UTF-8', text],
    ['a BOM', `\ufeff${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['UTF-16LE', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['UTF-16LE with no BOM', Buffer.from(text, 'utf16le')],
    ['UTF-16BE with no BOM', Buffer.from(text, 'utf16le').swap16()],
    ['comments and trailing commas', `// why\n${text.replace('" }', '", },')}`],
  ])('reads %s', (_, content) => {
    expect(read(content)).toEqual({ version: 1, specs: [{ name: 'Größe › 😀' }] });
  });

  it.each([
    ['', '1:1', 'the file is empty'],
    [text.replace('1,', '1'), '3:3', 'comma expected at "specs"'],
    [text.replace('1,', '1').replaceAll('\n', '\r\n'), '3:3', 'comma expected'],
    [text.slice(0, 45), '4:15', 'ends too early'],
    [text.replace('"name"', '“name”'), '4:7', 'straight double quotes'],
    [text.replace('    {', '<<<<<<< HEAD\n{'), '4:1', 'merge conflict'],
    [text.replace('" }', '", "name": "b" }'), '4:29', 'the key "name" is given twice'],
    [text.replace('"name"', '"nmae"'), '4:7', 'unknown key "nmae"'],
    [text.replace(/"name.*"/, ''), '4:5', 'specs[0].name is missing'],
    [text.replace(/"G.*"/, '7'), '4:15', 'specs[0].name: expected string, received number'],
    [text.replace('1,', '2, "more": 1,'), '2:14', 'cannot read version 2'],
    ['[]', '1:1', 'the top level: expected object'],
    [Buffer.from(text, 'latin1'), '4:18', 'not UTF-8'],
    [Buffer.from(text.slice(0, text.indexOf('ö') + 1)).subarray(0, -1), '4:15', 'ends too early'],
    ['['.repeat(200_000) + ']'.repeat(200_000), '1:101', 'nested more than 100 deep'],
    ['{"a":'.repeat(200_000), '1:501', 'nested more than 100 deep'],
    ['[},'.repeat(200_000), '1:2', 'value expected'],
  ])('names the place and cause of fault %#', (content, place, cause) => {
    expect(() => read(content)).toThrow(`${file}:${place}: `);
    expect(() => read(content)).toThrow(cause);
  });
});

describe('readReport', () => {
  it('reads a report that PowerShell redirected', () => {
    const report = { version: 1, specs: { a: { name: 'a' } }, runs: [], verdicts: [] };
    writeFileSync(file, `\ufeff${JSON.stringify(report)}\r\n`, 'utf16le');
    expect(readReport(file)).toEqual(report);
  });

  describe('of more than 8 MB', () => {
    const specs = { a: { name: 'a'.repeat(9 * 2 ** 20) } };
    const large = JSON.stringify({ version: 1, specs, runs: [], verdicts: [] });

    it('opens it', () => {
      writeFileSync(file, large);
      expect(readReport(file).specs['a'].name.length).toBe(specs.a.name.length);
    });

    it.each([
      ['the file ends too early', () => large.slice(0, -5)],
      ['it is cut off or damaged', () => large.slice(0, large.indexOf('}') + 1)],
      ['it is cut off or damaged, or is no JSON object', () => '['.repeat(large.length)],
      ['runs is missing', () => large.replace('"runs"', '"walks"')],
      ['runs: expected array', () => large.replace('[]', '7')],
      ['this karma-flake cannot read version 2', () => large.replace(':1,', ':2,')],
    ])('says that %s', (cause, content) => {
      writeFileSync(file, content());
      expect(() => readReport(file)).toThrow(`${file}: not a valid report: ${cause}`);
    });
  });

  it.each(['__proto__', 'constructor'])('refuses %s as an id or a kind, not as a name', (word) => {
    const open = (report: object) => (
      writeFileSync(file, JSON.stringify(report)),
      readReport(file)
    );
    const withFinding = (more: object) => aReport(aRun({}, { findings: [aFinding(more)] }));
    expect(() => open(aReport(aRun({ [word]: 'passed' })))).toThrow('this name is reserved');
    expect(() => open(withFinding({ specs: [word] }))).toThrow('specs[0]: this name is reserved');
    expect(() => open(withFinding({ kind: word }))).toThrow('kind: this name is reserved');
    expect(open({ ...aReport(), specs: { a: { name: word } } }).specs['a'].name).toBe(word);
  });

  it('says why a file cannot be read', () => {
    expect(() => readReport(join(dir, 'none.json'))).toThrow('none.json: there is no such file');
    expect(() => readReport(dir)).toThrow('it is a folder');
    writeFileSync(file, '{ "version": 1, "specs": {}, "verdicts": [] }');
    expect(() => readReport(file)).toThrow('1:1: not a valid report: runs is missing');
  });
});
