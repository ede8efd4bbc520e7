import { isAbsolute, relative } from 'node:path';

/** A command to paste: for a POSIX shell, or for PowerShell on Windows. */
export function shellCommand(
  words: readonly string[],
  env: Readonly<Record<string, string>> = {},
  platform: NodeJS.Platform = process.platform,
): string {
  const variables = Object.entries(env);
  if (platform === 'win32') {
    // A quoted first word is only a string, unless `&` calls it.
    const command = words.map(powerShellWord).join(' ').replace(/^'/, "& '");
    if (variables.length === 0) return command;
    // A variable lasts as long as the window does. `finally` unsets it after Ctrl-C too.
    const set = variables.map(([name, value]) => `$env:${name}=${powerShellText(value)}; `);
    const unset = variables.map(([name]) => `$env:${name}=$null`);
    return `try { ${set.join('')}${command} } finally { ${unset.join('; ')} }`;
  }
  const assignments = variables.map(([name, value]) => `${name}=${posixWord(value)}`);
  return [...assignments, ...words.map(posixWord)].join(' ');
}

/** What to add to a karma-flake command to pass these words on to the tests' own command. */
export function afterDashes(
  words: readonly string[],
  platform: NodeJS.Platform = process.platform,
): string {
  return ['--', ...words].map(platform === 'win32' ? powerShellWord : posixWord).join(' ');
}

function posixWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** PowerShell drops a bare `--`, and splits `-c=a.b` and `-c:a` in two. */
function powerShellWord(word: string): string {
  return /^(?:(?:--\w|[\w./])[\w./:=-]*|-\w+)$/.test(word) ? word : powerShellText(word);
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
