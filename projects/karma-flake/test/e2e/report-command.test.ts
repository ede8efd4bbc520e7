import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { appendHistory } from '../../src/store/history';
import { aFinding, aReport, aRun } from '../support/reports';
import { Workspace } from '../support/workspace';

const MARKUP = '</script><img src=x onerror="document.title=1">\n::error::';
const workspace = new Workspace('reports');
afterAll(() => workspace.remove());

const many = Object.fromEntries(
  Array.from({ length: 4997 }, (_, n) => [`c${n}`, 'passed'] as const),
);
const mutation = aFinding({
  kind: 'mutation',
  evidence: 'reached',
  affects: ['a2'],
  subject: 'User.isAdmin',
  change: { from: 'false', to: '<b>true</b>' },
  site: { file: 'src/a.spec.ts', line: 3 },
});
const timers = Array.from({ length: 300 }, (_, n) =>
  aFinding({
    fingerprint: `timer ${n}`,
    message: `timer ${n}`,
    specs: [`c${n}`],
    site: { file: 'angular.json', line: 1 },
  }),
);
const first = aReport(
  aRun(
    { a1: 'passed', ...many, a2: { status: 'flaky', failure: `token=hunter2 ${MARKUP}` } },
    { shard: { index: 0, total: 2 }, findings: [...timers, mutation], commit: 'abc' },
  ),
);
first.specs['a2'].name = MARKUP;
workspace.write('shards/0/report.json', first);
workspace.write(
  'shards/1/report.json',
  aReport(aRun({ b1: 'passed' }, { shard: { index: 1, total: 2 } })),
);
appendHistory(workspace.path('.karma-flake'), first, 500);

describe('karma-flake report', () => {
  it('merges a folder of shards into every format, with secrets masked', async () => {
    const formats = ['html', 'junit', 'markdown', 'json'];
    const { code, output } = await workspace.cli(
      ['report', 'shards', '--github', ...formats.flatMap((name) => [`--${name}`, `out/${name}`])],
      { GITHUB_STEP_SUMMARY: workspace.path('out/summary') },
    );
    expect(output).toContain('passed  2 runs: 1 flaky, 4,999 passed; 301 findings');
    expect(output).toContain('\n::warning file=src/a.spec.ts,line=3,');
    expect(output).not.toMatch(/^\s*::error|hunter2/m);
    for (const name of [...formats, 'summary']) {
      expect(workspace.read(`out/${name}`)).toContain('token=***');
      expect(workspace.read(`out/${name}`)).not.toContain('hunter2');
    }
    expect(code).toBe(0);
  });

  it('fails when a shard is missing', async () => {
    const { code, output } = await workspace.cli(['report', 'shards/1']);
    expect(output).toContain('Shard 1 of 2 (shardIndex 0) is missing.');
    expect(code).toBe(1);
  });

  it.each([
    [[], 'There is no report in .karma-flake. Run the tests first'],
    [['src'], 'The folder src holds no report*.json.'],
    [['angular.json'], 'angular.json:1:1: not a valid report: specs is missing.'],
    [['shards/1', '--junit', 'src'], 'Cannot write src: '],
  ])('cannot run with %j', async (args, message) => {
    const { code, output } = await workspace.cli(['report', ...args]);
    expect(output).toContain(message);
    expect(code).toBe(2);
  });
});

describe('the HTML report', () => {
  let browser, page;
  const trouble: string[] = [];
  const focused = () => page.locator(':focus').textContent();

  beforeAll(async () => {
    await workspace.cli(['report', 'shards']);
    browser = await chromium.launch({ executablePath: process.env['CHROME_BIN'] });
    page = await browser.newPage({ offline: true });
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => trouble.push(message.text()));
    page.on('request', (request) => request.isNavigationRequest() || trouble.push(request.url()));
    await page.goto(pathToFileURL(workspace.path('.karma-flake/report.html')).href);
  });
  afterAll(() => browser?.close());

  it('opens on the strongest cause, with its values and its line', async () => {
    const cause = page.locator('#causes details[open]');
    expect(await cause.locator('summary').textContent()).toContain(
      'User.isAdminfalse → <b>true</b>',
    );
    expect(await cause.locator('mark').textContent()).toContain('user.isAdmin = true');
    expect(await page.locator('#history svg').getAttribute('aria-label')).toContain('0 of 1 runs');
  });

  it('shows markup as text, and quotes no file but scripts', async () => {
    expect(await page.locator('#specs summary').textContent()).toContain('</script><img src=x');
    expect(await page.locator('img, b').count()).toBe(0);
    expect(await page.locator('pre').count()).toBe(1);
  });

  it('draws only a page of 5,000 specs', async () => {
    expect(await page.locator('*').count()).toBeLessThan(2000);
  });

  it('is searched and filtered by keyboard', async () => {
    await page.keyboard.press('/');
    await page.keyboard.type('C4996');
    expect(await page.getByRole('status').textContent()).toBe(
      'Causes: 0 of 301. Specs: 1 of 5000.',
    );
    await page.keyboard.press('Escape');
    await page.keyboard.press('Tab');
    await page.keyboard.press('ArrowDown');
    await page.keyboard.press('Tab');
    await page.keyboard.press('ArrowDown');
    expect(await page.getByRole('status').textContent()).toBe(
      'Causes: 1 of 301. Specs: 1 of 5000.',
    );
    await page.reload();
  });

  it('leads by keyboard from the run order to the cause', async () => {
    const order = page.getByRole('slider').first();
    await order.press('ArrowRight');
    expect(await order.getAttribute('aria-valuetext')).toBe('2 of 4999: spec c0 (passed)');
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    expect(await focused()).toContain('User.isAdmin');
  });

  it('copies a command', async () => {
    await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    await page.locator('#order').getByRole('button', { name: 'Copy' }).first().press('Enter');
    await page.getByText('Copied').waitFor();
    expect(await page.evaluate('navigator.clipboard.readText()')).toMatch(
      /^npx karma-flake replay .*shards.0.report\.json/,
    );
  });

  it('follows the colour scheme', async () => {
    const background = async (colorScheme) => {
      await page.emulateMedia({ colorScheme });
      return page.evaluate('getComputedStyle(document.body).backgroundColor');
    };
    expect(await background('dark')).not.toBe(await background('light'));
  });

  it('logs no error and asks for no other file', () => expect(trouble).toEqual([]));
});
