import { resolve } from 'node:path';

// Karma serves a file under `base/` if it lies in `basePath`, and otherwise under `absolute`.

/** Relative to Karma's `urlRoot`, and not yet encoded. */
export function urlOfFile(file: string, basePath: string): string {
  return file.startsWith(basePath) ? `base${file.slice(basePath.length)}` : `absolute${file}`;
}

/** Takes a decoded path. Undefined if it is none of Karma's files, such as one of webpack's. */
export function fileOfUrl(path: string, basePath: string): string | undefined {
  const [, area, rest = ''] = /\/(base\/|absolute)(.*)$/.exec(path) ?? [];
  if (area === undefined) return undefined;
  return area === 'absolute' ? resolve(rest) : resolve(basePath, rest);
}
