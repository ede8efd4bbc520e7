import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { format } from 'prettier';
import { REPO } from '../lib/commands.mjs';
import { BUILDERS } from './arrange.mjs';
import { CELLS } from './cells.mjs';

const PAGE = join(REPO, 'docs/support.md');
const HEADER = ['Cell', 'Angular', 'Builder', 'Zone', 'Jasmine', 'Browsers', 'With', 'Checks'];

function row(name, { angular, jasmine, zone, checks = {} } = {}) {
  const { builder, browsers, note } = CELLS[name];
  const shown = builder === 'webpack' ? builder : builder && `\`${BUILDERS[builder]}\``;
  const outcomes = Object.entries(checks).map(
    ([check, passed]) => `${passed ? '✔' : '✖'} ${check}`,
  );
  return [
    `\`${name}\``,
    angular,
    shown,
    zone,
    jasmine,
    browsers.join(' and '),
    note,
    outcomes.join(', ') || 'not run',
  ];
}

/** Replaces the first table of docs/support.md. */
export async function writeSupportTable(results) {
  const rows = Object.keys(CELLS).map((name) => row(name, results[name]));
  const table = [HEADER, HEADER.map(() => '---'), ...rows]
    .map((columns) => `| ${columns.map((text) => text ?? '–').join(' | ')} |\n`)
    .join('');
  const page = readFileSync(PAGE, 'utf8').replace(/(^\|.*\n)+/m, () => table);
  writeFileSync(PAGE, await format(page, { filepath: PAGE }));
}
