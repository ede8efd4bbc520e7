import { execFileSync, spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { insertAt, type Edit } from '../../../../src/fix/edits/edit';
import { EditedFiles } from '../../../../src/fix/files/edited-files';
import { recoverFromKilledFix } from '../../../../src/fix/files/journal';
import { patchOf, writeChange } from '../../../../src/fix/files/patch';
import { Shadow } from '../../../../src/workspace/shadow';
import { Folder } from '../../../support/folder';
import { REPO } from '../../../support/workspace';

const FILE = 'a.spec.ts';
const TEXT = '// Zoë\nfirst();\nsecond();\nthird();\n';
const EDITED = '// Zoë\nfirst();\nadded();\nsecond();\nthird();\n';

function setUp(bytes: Buffer | string = TEXT, file = FILE, others: Record<string, string> = {}) {
  const folder = new Folder(others);
  const path = folder.path(file);
  fs.writeFileSync(path, bytes);
  const shadow = new Shadow(folder.dir);
  onTestFinished(() => shadow.remove());
  const files = new EditedFiles(shadow, folder.dir);
  const adding = (code = 'added();\n'): Edit => {
    const source = files.source(file)!;
    const changes = [insertAt(source.text.indexOf('second'), code)];
    return { kind: 'set-up', source, advice: '', reach: [], changes };
  };
  const read = (at = path) => fs.readFileSync(at, 'utf8');
  return { folder, path, files, adding, read, readCopy: () => read(shadow.pathOf(path)) };
}

describe.each<[string, (text: string) => Buffer]>([
  ['UTF-8', (text) => Buffer.from(text)],
  ['a BOM and CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['no last line end', (text) => Buffer.from(text.trimEnd())],
])('a file with %s', (_, encode) => {
  it('keeps its encoding and its mode', async () => {
    const { files, adding, path } = setUp(encode(TEXT));
    fs.chmodSync(path, 0o640);
    writeChange((await files.finish([adding()]))[0]);
    expect(fs.readFileSync(path)).toEqual(encode(EDITED));
    expect(fs.statSync(path).mode & 0o777).toBe(0o640);
  });

  it('is not touched by a check, and gets a patch that git applies', async () => {
    const { files, adding, path, folder } = setUp(encode(TEXT), 'Zoë "b" $(c).spec.ts');
    fs.utimesSync(path, 1000, 1000);
    files.write([adding()]);
    const input = patchOf(await files.finish([adding()]));
    expect([fs.readFileSync(path), fs.statSync(path).mtimeMs]).toEqual([encode(TEXT), 1_000_000]);
    execFileSync('git', ['apply'], { cwd: folder.dir, input, stdio: 'pipe' });
    expect(fs.readFileSync(path)).toEqual(encode(EDITED));
  });
});

it('makes each set from the original text, and gives the user none of its probes', async () => {
  const { files, adding, readCopy } = setUp();
  const probed = { ...adding(), probes: adding('probe();\n').changes };
  files.write([probed]);
  expect(readCopy()).toContain('added();\nprobe();');
  expect(files.inOriginal({ file: FILE, line: 6 })).toEqual({ file: FILE, line: 4 });
  files.write([]);
  expect(readCopy()).toBe(TEXT);
  expect(String((await files.finish([probed]))[0].to)).toBe(EDITED);
});

it('refuses a read-only file, and reads none in node_modules', () => {
  const { files, path } = setUp(TEXT, FILE, { 'node_modules/a/a.js': '' });
  fs.chmodSync(path, 0o444);
  expect(files.refusalOf(FILE)).toContain('read-only');
  expect(files.source('node_modules/a/a.js')).toBeUndefined();
});

it("formats only the edited lines with the project's Prettier", async () => {
  const { files, adding, folder } = setUp("ugly( 'a' );\n\nfirst();\nsecond();\n");
  folder.write('.prettierrc', '{ "singleQuote": true }');
  fs.symlinkSync(join(REPO, 'node_modules'), folder.path('node_modules'));
  const [{ to }] = await files.finish([adding('added( "b" )\n')]);
  expect(String(to)).toBe("ugly( 'a' );\n\nfirst();\nadded('b');\nsecond();\n");
});

describe('a file that the user changes meanwhile', () => {
  const LONG = `${TEXT}fourth();\nfifth();\n`;
  async function after(change: (path: string) => void) {
    const { files, adding, path, read } = setUp(LONG);
    const changes = await files.finish([adding()]);
    change(path);
    return { made: writeChange(changes[0]), path, read };
  }

  it('gets the edit beside their change', async () => {
    const { read } = await after((path) => fs.writeFileSync(path, LONG.replace('fifth', 'mine')));
    expect(read()).toBe(`${EDITED}fourth();\nmine();\n`);
  });

  it('stays as they saved it if their change is next to the edit', async () => {
    const theirs = LONG.replace('second', 'mine');
    const { made, read } = await after((path) => fs.writeFileSync(path, theirs));
    expect([made, read()]).toEqual([expect.stringContaining('changed there'), theirs]);
  });

  it('is not made again after a rename', async () => {
    const { made, path } = await after((path) => fs.renameSync(path, `${path}.old`));
    expect([made, fs.existsSync(path)]).toEqual([expect.stringContaining('renamed'), false]);
  });
});

describe("an older release's journal", () => {
  function recover(pid: number, current: string, edited = EDITED) {
    const latin1 = (text: string) => Buffer.from(text).toString('latin1');
    const entries = [
      { file: FILE, before: latin1(TEXT), edited: latin1(edited), modifiedMs: 1000 },
    ];
    const folder = new Folder({
      [FILE]: current,
      '.karma-flake/fix-journal.json': JSON.stringify({ version: 1, pid, entries }),
    });
    const said: string[] = [];
    recoverFromKilledFix(folder.dir, (line) => said.push(line));
    return { said, read: (file = FILE) => fs.readFileSync(folder.path(file), 'utf8') };
  }
  const dead = spawnSync(process.execPath, ['--version']).pid;

  it('is played back, and what the user has changed since stays', () => {
    const { read, said } = recover(dead, EDITED.replace('third', 'mine'));
    expect(read()).toBe(TEXT.replace('third', 'mine'));
    expect(said).toEqual([expect.stringContaining('is taken back')]);
  });

  it('leaves a file whose edit the user has changed, and saves its earlier text', () => {
    const edited = EDITED.replace('added();', 'added();\nmore();\nmost();');
    const { read, said } = recover(dead, edited.replace('more', 'mine'), edited);
    expect(read()).toContain('mine();');
    expect(said).toEqual([expect.stringContaining('with that unchecked edit')]);
    expect(read(`.karma-flake/before-fix/${FILE}`)).toBe(TEXT);
  });

  it('is left alone while its process runs', () => {
    expect(recover(process.ppid, EDITED).read()).toBe(EDITED);
  });
});
