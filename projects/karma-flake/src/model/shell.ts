import { isAbsolute, relative } from 'node:path';

/** A command to paste: for a POSIX shell, or for PowerShell on Windows. */
export function shellCommand(
  words: readonly string[],
  env: Readonly<Record<string, string>> = {},
  platform: NodeJS.Platform = process.platform,
): string {
  const variables = Object.entries(env);
  if (platform === 'win32') {
    const assignments = variables.map(([name, value]) => `$env:${name}=${powerShellText(value)};`);
    const quoted = words.map((word) => (/^[\w./:=-]+$/.test(word) ? word : powerShellText(word)));
    return [...assignments, ...quoted].join(' ');
  }
  const assignments = variables.map(([name, value]) => `${name}=${posixWord(value)}`);
  return [...assignments, ...words.map(posixWord)].join(' ');
}

function posixWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

function powerShellText(text: string): string {
  // PowerShell also ends a string at a curly quote.
  return `'${text.replace(/['\u2018-\u201b]/g, '$&$&')}'`;
}

/** Runs the recorded test command again under this seed. */
export function seedCommand(command: readonly string[], seed: string): string {
  return shellCommand(command[0] === 'ng' ? command : ['npx', ...command], {
    KARMA_FLAKE_SEED: seed,
  });
}

/** Relative to the current folder where the file lies inside it. */
export function shortPath(file: string): string {
  const short = relative('', file);
  return short === '' || short.startsWith('..') || isAbsolute(short) ? file : short;
}
