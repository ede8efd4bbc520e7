import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { beforeEach, describe, expect, it } from 'vitest';
import type { BaselineEntry } from '../../../src/model/baseline';
import { readBaseline, readConflictedBaseline, writeBaseline } from '../../../src/store/baseline';
import { enterFolder } from '../../support/folders';

const FILE = 'karma-flake.baseline.json';
const entry = (fingerprint: string, more = {}): BaselineEntry => ({
  ...{ kind: 'timer', fingerprint, files: ['a.spec.ts'], specs: ['a'] },
  ...more,
});
/** One entry for each letter. */
const entries = (letters: string) => [...letters].map((letter) => entry(letter));
const lettersOf = (list: BaselineEntry[] = []) =>
  list
    .map(({ fingerprint }) => fingerprint)
    .sort()
    .join('');

function git(...args: string[]) {
  const settings = ['user.name=a', 'user.email=a@example.com', 'commit.gpgsign=false'];
  return spawnSync('git', [...settings.flatMap((each) => ['-c', each]), ...args]).status;
}

/** Whether git merges the two branches without a conflict. */
function merge(versions: BaselineEntry[][], { write = writeBaseline, style = 'merge' } = {}) {
  const commit = (list: BaselineEntry[]) => {
    write(FILE, list);
    expect([git('add', FILE), git('commit', '-m', 'change')]).toEqual([0, 0]);
  };
  git('init');
  commit(versions[0]);
  git('branch', 'ours');
  git('checkout', '-b', 'theirs');
  commit(versions[2]);
  git('checkout', 'ours');
  commit(versions[1]);
  return git('-c', `merge.conflictStyle=${style}`, 'merge', '--no-edit', 'theirs') === 0;
}

beforeEach(() => void enterFolder());

it('is plain JSON, sorted, with one entry a line', () => {
  writeBaseline(FILE, [entry('b', { note: 'two\nlines' }), entry('a')]);
  const text = readFileSync(FILE, 'utf8');
  const lines = text.split('\n').filter((line) => line.includes('fingerprint'));
  expect(lines.map((line) => JSON.parse(line))).toEqual(JSON.parse(text).findings);
  expect(readBaseline(FILE)).toEqual([entry('a'), entry('b', { note: 'two\nlines' })]);
});

it.each([
  ['in the middle', 'ace', 'abce', 'acde', 'abcde'],
  ['at the end and before the last entry', 'ac', 'acd', 'abc', 'abcd'],
  ['at the start and after the first entry', 'bd', 'abd', 'bcd', 'abcd'],
  ['around the only entry', 'b', 'ab', 'bc', 'abc'],
  ['the same entry, and one more', 'b', 'bc', 'abc', 'abc'],
  ['while the other removes an entry', 'abc', 'abcd', 'bc', 'bcd'],
])('merges cleanly when branches add %s', (_, base, ours, theirs, merged) => {
  expect(merge([base, ours, theirs].map(entries))).toBe(true);
  expect(lettersOf(JSON.parse(readFileSync(FILE, 'utf8')).findings)).toBe(merged);
});

describe.each(['merge', 'diff3'])('a conflict in the %s style', (style) => {
  it.each([
    ['both add at the end', 'a', 'ab', 'ac', 'abc'],
    ['both add to an empty baseline', '', 'ac', 'b', 'abc'],
    ['both add in one place', 'az', 'abdz', 'acz', 'abcdz'],
  ])('is rebuilt when %s', (_, base, ours, theirs, merged) => {
    expect(merge([base, ours, theirs].map(entries), { style })).toBe(false);
    expect(() => readBaseline(FILE)).toThrow(/conflict.* run: npx karma-flake baseline --no-add$/);
    expect(lettersOf(readConflictedBaseline(FILE))).toBe(merged);
  });

  it("keeps both sides' notes and culprits", () => {
    const ours = [entry('a', { note: 'JIRA-1', specs: ['a', 'b'] }), entry('b', { note: 'ours' })];
    const theirs = [entry('a', { note: 'ask Kim' }), entry('c', { note: 'theirs' })];
    expect(merge([entries('a'), ours, theirs], { style })).toBe(false);
    expect(readConflictedBaseline(FILE)).toEqual([
      entry('a', { note: 'JIRA-1 / ask Kim', specs: ['a', 'b'] }),
      ours[1],
      theirs[1],
    ]);
  });
});

it('rebuilds a conflict in a baseline that has one field a line', () => {
  const write = (file, findings) =>
    writeFileSync(file, JSON.stringify({ version: 1, findings }, null, 2));
  const [a, b, c] = [entry('a'), entry('b', { note: 'ours' }), entry('c', { note: 'theirs' })];
  expect(merge([[a], [a, b], [a, c]], { write })).toBe(false);
  expect(readConflictedBaseline(FILE)).toEqual([a, b, c]);
});

it('takes markers in a note for text', () => {
  writeBaseline(FILE, [entry('a', { note: '\n<<<<<<< HEAD\n=======' })]);
  expect(readConflictedBaseline(FILE)).toBeUndefined();
  expect(readBaseline(FILE)).toHaveLength(1);
});

it('rebuilds nothing from a side that is damaged', () => {
  const side = JSON.stringify({ version: 1, findings: entries('ab') });
  writeFileSync(FILE, `<<<<<<< a\r\n${side}\r\n=======\r\n${side.slice(0, -2)}\r\n>>>>>>> b\r\n`);
  expect(() => readConflictedBaseline(FILE)).toThrow('the second side of its merge conflict');
});
