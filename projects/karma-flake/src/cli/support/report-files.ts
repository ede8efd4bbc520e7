import { readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Option } from 'commander';
import { FlakeError } from '../../model/flake-error';
import { DEFAULT_DIR } from '../../model/options';

export function dirOption(): Option {
  return new Option('--dir <folder>', 'the folder of the last report and the history')
    .env('KARMA_FLAKE_DIR')
    .default(DEFAULT_DIR);
}

/** A folder stands for the reports in it, at any depth: CI downloads each shard to a subfolder. */
export function reportFiles(paths: readonly string[]): string[] {
  return paths.flatMap((path) => {
    if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) return [path];
    const found = readdirSync(path, { recursive: true, encoding: 'utf8' })
      .filter((file) => /^report.*\.json$/.test(basename(file)) && !file.includes('node_modules'))
      .sort();
    if (found.length === 0) throw new FlakeError(`The folder ${path} holds no report*.json.`);
    return found.map((file) => join(path, file));
  });
}
