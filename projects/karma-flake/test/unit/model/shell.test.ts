import { expect, it } from 'vitest';
import { afterDashes, shellCommand } from '../../../src/model/shell';

it('sets a variable for one command only', () => {
  expect(shellCommand(['ng', 'test'], { A: '007' }, 'linux')).toBe('A=007 ng test');
  expect(shellCommand(['ng', 'test'], { A: '007' }, 'win32')).toBe(
    "try { $env:A='007'; ng test } finally { $env:A=$null }",
  );
});

it.each([
  ['--', "'--'"],
  ['-c=a.b', "'-c=a.b'"],
  ['-c:ci', "'-c:ci'"],
  ["it's $a", "'it''s $a'"],
  ['-c', '-c'],
  ['--include=src/a.ts', '--include=src/a.ts'],
  ['.karma-flake/report.json', '.karma-flake/report.json'],
])('gives PowerShell the word %s as %s', (word, typed) => {
  expect(shellCommand(['ng', word], {}, 'win32')).toBe(`ng ${typed}`);
});

it('makes PowerShell call a program whose path needs quotes', () => {
  expect(shellCommand(['C:\\my app\\ng', 'test'], {}, 'win32')).toBe("& 'C:\\my app\\ng' test");
});

it('quotes the dashes of a hint for PowerShell only', () => {
  expect(afterDashes(['my app'], 'linux')).toBe("-- 'my app'");
  expect(afterDashes(['--browsers=NAME'], 'win32')).toBe("'--' --browsers=NAME");
});
