import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { insertAt, type Edit } from '../../../../src/fix/edits/edit';
import { EditedFiles } from '../../../../src/fix/files/edited-files';
import { Journal, recoverFromKilledFix } from '../../../../src/fix/files/journal';
import { Folder } from '../../../support/folder';
import { REPO } from '../../../support/workspace';

const FILE = 'a.spec.ts';
const TEXT = '// Zoë\nfirst();\nsecond();\nthird();\n';
const EDITED = '// Zoë\nfirst();\nadded();\nsecond();\nthird();\n';

function setUp(bytes: Buffer | string = TEXT, { isDryRun = false, file = FILE } = {}) {
  const folder = new Folder({});
  const path = folder.path(file);
  fs.writeFileSync(path, bytes);
  const said: string[] = [];
  const journal = new Journal(folder.dir, (line) => said.push(line));
  onTestFinished(() => journal.close());
  const files = new EditedFiles(journal, isDryRun, folder.dir);
  const adding = (code = 'added();\n'): Edit => {
    const source = files.source(file)!;
    const changes = [insertAt(source.text.indexOf('second'), code)];
    return { kind: 'set-up', source, advice: '', reach: [], changes };
  };
  return { folder, path, said, journal, files, adding, read: () => fs.readFileSync(path, 'utf8') };
}

describe.each<[string, (text: string) => Buffer]>([
  ['UTF-8', (text) => Buffer.from(text)],
  ['a BOM and CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['no last line end', (text) => Buffer.from(text.trimEnd())],
])('a file with %s', (_, encode) => {
  it('keeps its encoding and its mode', async () => {
    const { files, adding, path, journal } = setUp(encode(TEXT));
    fs.chmodSync(path, 0o640);
    await files.write([adding()]);
    files.keep();
    journal.close();
    expect(fs.readFileSync(path)).toEqual(encode(EDITED));
    expect(fs.statSync(path).mode & 0o777).toBe(0o640);
  });

  it('is as it was after a dry run, whose patch git applies', async () => {
    const file = 'Zoë "b" $(c).spec.ts';
    const { files, adding, path, folder } = setUp(encode(TEXT), { isDryRun: true, file });
    fs.utimesSync(path, 1000, 1000);
    await files.write([adding()]);
    files.keep();
    files.takeBack();
    expect([fs.readFileSync(path), fs.statSync(path).mtimeMs]).toEqual([encode(TEXT), 1_000_000]);
    execFileSync('git', ['apply'], { cwd: folder.dir, input: files.patch(), stdio: 'pipe' });
    expect(fs.readFileSync(path)).toEqual(encode(EDITED));
  });
});

it('goes back to the last set that was kept', async () => {
  const { files, adding, read } = setUp();
  await files.write([adding()]);
  files.keep();
  await files.write([adding(), adding('more();\n')]);
  expect(files.inOriginal({ file: FILE, line: 6 })).toEqual({ file: FILE, line: 4 });
  files.takeBack();
  expect(read()).toBe(EDITED);
});

it('refuses a read-only file, and reads none in node_modules', () => {
  const { files, path, folder } = setUp();
  fs.chmodSync(path, 0o444);
  folder.write('node_modules/a/a.js', '');
  expect(files.refusalOf(FILE)).toContain('read-only');
  expect(files.source('node_modules/a/a.js')).toBeUndefined();
});

it("formats only the edited lines with the project's Prettier", async () => {
  const { files, adding, read, folder } = setUp("ugly( 'a' );\n\nfirst();\nsecond();\n");
  folder.write('.prettierrc', '{ "singleQuote": true }');
  fs.symlinkSync(join(REPO, 'node_modules'), folder.path('node_modules'));
  await files.write([adding('added( "b" )\n')]);
  expect(read()).toBe("ugly( 'a' );\n\nfirst();\nadded('b');\nsecond();\n");
});

describe('a file that the user saves meanwhile', () => {
  it.each([
    ['with the edit in it', EDITED],
    ['from an editor that never saw the edit', TEXT],
  ])('keeps their change and loses the edit, %s', async (_, seen) => {
    const { files, adding, read, path } = setUp();
    await files.write([adding()]);
    fs.writeFileSync(path, seen.replace('second', 'mine'));
    expect(files.refusalOf(FILE)).toContain('changed while fix ran');
    await files.write([adding('other();\n')]);
    expect(read()).toBe(TEXT.replace('second', 'mine'));
  });

  it('stays as they saved it if they changed the edit itself, and that is said', async () => {
    const { files, adding, read, path, said, folder } = setUp();
    await files.write([adding('added();\nmore();\nmost();\n')]);
    const saved = read().replace('more', 'mine');
    fs.writeFileSync(path, saved);
    files.takeBack();
    expect(read()).toBe(saved);
    expect(said).toEqual([expect.stringContaining('with that unchecked edit')]);
    expect(fs.readFileSync(folder.path(`.karma-flake/before-fix/${FILE}`), 'utf8')).toBe(TEXT);
  });
});

describe('a journal', () => {
  async function leftBy(pid: number) {
    const all = setUp();
    await all.files.write([all.adding()]);
    const file = all.folder.path('.karma-flake/fix-journal.json');
    fs.writeFileSync(file, JSON.stringify({ ...JSON.parse(fs.readFileSync(file, 'utf8')), pid }));
    recoverFromKilledFix(all.folder.dir, (line) => all.said.push(line));
    return all;
  }

  it('of a process that has died is played back', async () => {
    const { read, said } = await leftBy(spawnSync(process.execPath, ['--version']).pid);
    expect([read(), said]).toEqual([TEXT, [expect.stringContaining('is taken back')]]);
  });

  it('of a running process is left alone, and keeps a second fix out', async () => {
    const { read, folder } = await leftBy(process.ppid);
    expect(read()).toBe(EDITED);
    expect(() => new Journal(folder.dir, () => undefined)).toThrow(/is running/);
  });
});
