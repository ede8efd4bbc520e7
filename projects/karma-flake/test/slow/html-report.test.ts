import { pathToFileURL } from 'node:url';
import { createTwoFilesPatch } from 'diff';
import { times } from 'lodash';
import { chromium, type Browser, type Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { appendHistory } from '../../src/store/history';
import { aFinding, aReport, aRun } from '../support/reports';
import { aProof, aRedReport } from '../support/stories';
import { Workspace } from '../support/workspace';

const MARKUP = '</script><img src=x onerror="document.title=1">';
const SPEC_FILE = 'src/basket.spec.ts';
const workspace = new Workspace('html-report');

/** 10,000 specs and 1,000 findings, with the failures of `aRedReport`. */
function aLargeReport() {
  const report = aRedReport();
  const run = report.runs[0]!;
  Object.assign(run, {
    project: 'shop',
    commit: 'abcdef0123',
    browser: 'Chrome Headless 140',
    startedAt: '2026-03-04T10:00:00Z',
  });
  const inBasket = (title: string, line: number) => ({
    name: `Basket ${title}`,
    titles: ['Basket', title],
    file: SPEC_FILE,
    line,
  });
  Object.assign(report.specs, { a1: inBasket('doubles', 6), a2: inBasket('has one item', 12) });
  report.specs['d1']!.name = MARKUP;
  run.results.find(({ spec }) => spec === 'a2')!.stack = [{ name: '', file: SPEC_FILE, line: 13 }];

  const source = workspace.read(SPEC_FILE);
  const fixed = source.replace(/const (order = .*);/, 'let order;\n  beforeEach(() => ($1));');
  const victim = report.verdicts.find(({ spec }) => spec === 'a2')!;
  victim.patch = createTwoFilesPatch(SPEC_FILE, SPEC_FILE, source, fixed, '', '', { context: 1 });
  victim.proofs = [
    aProof({
      variable: { name: 'order', scope: 'describe', declared: { file: SPEC_FILE, line: 4 } },
      site: { file: 'src/basket.ts', line: 7 },
      calledFrom: { file: SPEC_FILE, line: 8 },
    }),
  ];

  const ids = times(9993, (n) => `m${n}`);
  for (const [n, spec] of ids.entries()) {
    report.specs[spec] = { name: `many ${n}`, file: `src/many-${n % 200}.spec.ts`, line: n };
    run.results.push({ spec, status: n < 3 ? 'skipped' : 'passed', durationMs: 2 });
  }
  run.findings.push(
    ...times(998, (n) =>
      aFinding({
        fingerprint: `timer ${n}`,
        evidence: 'reached',
        message: `Timer left running: <b>timer ${n}</b>`,
        specs: [ids[n * 9 + 3]!],
        affects: ids.slice(n * 9 + 500, n * 9 + 502),
        site: { file: 'angular.json', line: 1 },
      }),
    ),
  );
  return report;
}

let browser: Browser, page: Page, trouble: string[];
const visit = (fragment = '') =>
  page.goto(pathToFileURL(workspace.path('.karma-flake/report.html')).href + fragment);
const texts = (selector: string) => page.locator(selector).allTextContents();
const focused = () => page.locator(':focus').textContent();
const fragment = () => page.evaluate(() => location.hash);

async function visitReport(report: object, fragment = '') {
  workspace.write('other.json', report);
  await workspace.cli(['report', 'other.json', '--dir=none', '--html=other.html']);
  await page.goto(pathToFileURL(workspace.path('other.html')).href + fragment);
}

/** Presses Tab until this text has the focus. */
async function tabTo(text: string) {
  for (let presses = 0; presses < 30; presses++) {
    await page.keyboard.press('Tab');
    if ((await focused())?.includes(text)) return;
  }
  throw new Error(`Tab does not reach "${text}".`);
}

beforeAll(async () => {
  const report = aLargeReport();
  workspace.write('red.json', report);
  times(2, () => appendHistory(workspace.path('.karma-flake'), report, 500));
  await workspace.cli(['report', 'red.json']);
  browser = await chromium.launch({ executablePath: process.env['CHROME_BIN'] });
});
afterAll(async () => {
  await browser?.close();
  workspace.remove();
});

beforeEach(async () => {
  trouble = [];
  page = await browser.newPage({ offline: true, locale: 'en-US', timezoneId: 'UTC' });
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('console', (message) => trouble.push(message.text()));
  page.on('request', (request) => request.isNavigationRequest() || trouble.push(request.url()));
});
afterEach(async () => {
  await page.close();
  expect(trouble).toEqual([]);
});

describe('as it opens', () => {
  beforeEach(() => visit());

  it('says which run it is of, and counts each status', async () => {
    expect(await page.locator('header').textContent()).toMatch(
      /^shopfailed5 failed, 9,992 passed, 3 skipped; 1,000 findings.*Mar 4, 2026.*abcdef0.*Chrome Headless 140/,
    );
    expect(await texts('search a')).toEqual([
      'All 10,000',
      '✖Failed 5',
      '↻Flaky 0',
      '✔Passed 9,992',
      '⊘Skipped 3',
      'Victim 1',
      'Polluted at file load 1',
      'Broken 2',
      'Unexplained 1',
      '⚠Findings 1,000',
    ]);
  });

  it('tells the first failure from the victim to the replay', async () => {
    expect(await texts('.card[open] dt')).toEqual([
      ...['victim', 'culprit', 'state', 'changed', 'called from', 'proof'],
      ...['fix', 'patch', 'apply', 'replay', 'run order'],
    ]);
    expect(await texts('.card[open] mark')).toEqual([
      expect.stringContaining('line.quantity *= 2'),
      expect.stringContaining('double(order)'),
    ]);
    expect(await texts('.card[open] dd :is(.good, .bad)')).toEqual(['1', '2']);
    expect(await texts('.card[open] dd .bad')).toEqual(['2']);
    expect(await texts('del')).toEqual([expect.stringMatching(/^- +const order/)]);
    expect(await texts('ins')).toHaveLength(2);
  });

  it('names the culprit of a closed card, and the hunt for what is not explained', async () => {
    expect(await texts('#failures .card:not([open]) > summary')).toEqual([
      expect.stringContaining('spec c1 fails as soon as welsh.spec.ts is loaded'),
      expect.stringContaining('spec b1 and 1 more spec fails alone too'),
      expect.stringContaining(MARKUP),
    ]);
    expect(await page.locator('#failures > p').textContent()).toContain(
      '1 failure not explained yet. Find the cause with: npx karma-flake hunt red.json',
    );
    for (const summary of await texts('#findings summary')) expect(summary).toMatch(/by \w+/);
  });

  it('draws arrows only for the open cause', async () => {
    expect(await page.locator('.arrow').count()).toBe(1);
    expect(await page.locator('.card[open] .caption').textContent()).toContain(
      'from spec 1 to spec 4 of 9,997',
    );
  });

  it('draws only a little of 10,000 specs and 1,000 findings', async () => {
    expect(await page.locator('*').count()).toBeLessThan(3000);
    await visit('#show=findings');
    await page.locator('#findings nav').waitFor();
    expect(await page.locator('*').count()).toBeLessThan(3000);
  });
});

it('shows markup as text, masks secrets, and quotes no file but scripts', async () => {
  await visit('#show=findings&q=timer+997');
  await page.locator('#findings summary').first().press('Enter');
  await page.locator('dl').waitFor();
  expect(await focused()).toContain('<b>timer ');
  expect(await page.locator('img, b, pre').count()).toBe(0);
  expect(workspace.read('.karma-flake/report.html')).toMatch(/password: \*{3}/);
  expect(workspace.read('.karma-flake/report.html')).not.toContain('hunter2');
});

it('names no failed spec beside a leak that is not proven', async () => {
  await visit('#show=findings&kind=storage');
  await page.locator('summary').click();
  await page.locator('dl').waitFor();
  expect(await texts('dl a')).toEqual(['Basket › doubles', 'spec e1']);
});

it('leads by keyboard from a filter to a failed spec, to its cause, and back', async () => {
  await visit();
  await tabTo('Failed');
  await page.keyboard.press('Enter');
  await page.locator('#failures').waitFor({ state: 'detached' });
  expect(await texts('.file > summary strong')).toHaveLength(4);
  await tabTo('has one item');
  await page.keyboard.press('Enter');
  expect(await fragment()).toBe('#show=failed&open=spec-a2');
  await page.locator('.card[open] dl').waitFor();
  expect(await texts('.output')).toEqual(['Expected 2 to be 1.', `at ${SPEC_FILE}:13`]);
  expect(await texts('mark')).toEqual([expect.stringContaining('toBe(1)')]);

  await tabTo('It passes alone, and fails after Basket › doubles');
  await page.keyboard.press('Enter');
  await page.locator('#failures').waitFor();
  expect(await focused()).toContain('Basket › has one item passes alone');
  await page.goBack();
  await page.locator('#failures').waitFor({ state: 'detached' });
  expect(await texts('.card[open] > summary')).toEqual([expect.stringContaining('has one item')]);
});

describe('the address', () => {
  const openCards = () =>
    page.locator('.card[open]').evaluateAll((cards) => cards.map((card) => card.dataset['key']));
  const summaryOf = (key: string) => page.locator(`[data-key="${key}"] > summary`);

  it('brings back each open spec, and the one that a link was followed from', async () => {
    await visit('#show=failed');
    for (const key of ['spec-a2', 'spec-c1']) await summaryOf(key).click();
    await page.getByText('It passes alone, and fails after').click();
    await page.locator('#failures').waitFor();
    await page.goBack();
    await page.locator('#failures').waitFor({ state: 'detached' });
    expect((await openCards()).sort()).toEqual(['spec-a2', 'spec-c1']);
    expect(await focused()).toContain('has one item');
  });

  it('keeps the first of two findings when the second closes, under a key that is no position', async () => {
    await visit('#show=findings&kind=timer');
    for (const index of [0, 1, 1]) await page.locator('#findings summary').nth(index).click();
    const [key] = await openCards();
    expect(await fragment()).toBe(`#show=findings&kind=timer&open=${key}`);

    const next = aLargeReport();
    next.runs[0]!.findings.unshift(aFinding({ fingerprint: 'new', fails: true, specs: ['a1'] }));
    const text = await summaryOf(key!).textContent();
    await visitReport(next, `#show=findings&open=${key}`);
    expect(await focused()).toBe(text);
  });

  it('keeps an unexplained failure open on a reload, with its next step', async () => {
    await visit();
    await summaryOf('failure-spec-d1').click();
    await page.reload();
    expect(await page.locator('[data-key="failure-spec-d1"][open] dl').textContent()).toContain(
      'nextnpx karma-flake hunt red.json',
    );
  });
});

it('filters by verdict from the top of the page, and counts what a search finds', async () => {
  await visit();
  await page.evaluate('scrollTo(0, 600)');
  await page.locator('#show-broken').click();
  await page.locator('#findings').waitFor({ state: 'detached' });
  expect(await page.evaluate('scrollY')).toBe(0);
  expect(await texts('#failures summary')).toEqual([expect.stringContaining('spec b1 and 1 more')]);
  await page.getByRole('searchbox').fill('spec-b2');
  expect(await texts('search a')).toEqual(
    expect.arrayContaining(['All 1', 'Broken 1', 'Victim 0']),
  );
});

it('warns of source that was written after the run, and says what it does not know', async () => {
  await visit('#open=spec-a2');
  expect(await page.locator('[data-key="spec-a2"] dl').textContent()).toMatch(
    /written since the run[^]*failed in 2 of 2 runs(?!;)/,
  );
  await visit('#show=findings&kind=storage');
  await page.locator('#findings nav').waitFor();
  await page.locator('summary').click();
  await page.getByText('The line is not known.').waitFor();
});

describe('other kinds of run', () => {
  it('shows a green run as passed, with no failures to tell', async () => {
    await visitReport(aReport(aRun({ a: 'passed' })));
    expect(await texts('header .badge')).toEqual(['passed']);
    expect(await texts('h2')).not.toContainEqual(expect.stringContaining('Why specs failed'));
    expect(await page.locator('#findings').textContent()).toContain('Nothing was left behind.');
  });

  it('filters flaky and quarantined specs of several projects, and counts a spec once', async () => {
    const shop = aRun({ a: 'flaky', b: 'failed' }, { project: 'shop-frontend' });
    shop.results[1]!.quarantined = 'ticket 7';
    shop.results.push({ ...shop.results[1]! });
    await page.setViewportSize({ width: 360, height: 700 });
    await visitReport(aReport(shop, aRun({ a: 'passed' }, { project: 'admin-frontend' })));
    expect(await texts('search a')).toEqual(
      expect.arrayContaining(['All 3', '↻Flaky 1', '⚑Quarantined 1']),
    );
    expect(await page.getByRole('slider').first().getAttribute('aria-valuemax')).toBe('2');
    expect((await page.locator('header .heading').boundingBox())!.width).toBeGreaterThan(200);
    await page.locator('#show-quarantined').click();
    await page.locator('#runs').waitFor({ state: 'detached' });
    expect(await texts('.file > summary strong')).toEqual([
      expect.stringContaining('shop-frontend'),
    ]);
    await page.locator('.card > summary').click();
    await page.getByText('ticket 7').waitFor();
  });
});

it('keeps the search in the URL', async () => {
  await visit();
  await page.keyboard.press('/');
  await page.keyboard.type('MANY-192 9992');
  expect(await page.getByRole('status').textContent()).toBe('1 spec and 0 findings match.');
  await page.reload();
  expect(await page.getByRole('searchbox').inputValue()).toBe('MANY-192 9992');
  expect(await texts('.line')).toEqual([expect.stringContaining('many 9992')]);
});

it('walks the run order by keyboard, and opens a spec from it', async () => {
  await visit();
  const order = page.locator('#runs').getByRole('slider');
  await order.press('End');
  await order.press('ArrowLeft');
  expect(await order.getAttribute('aria-valuetext')).toBe('9,996 of 9,997: many 9991 (passed)');
  await order.press('Enter');
  await page.locator('.line:focus').waitFor();
  expect(await focused()).toContain('many 9991');
  expect(await page.locator('#history svg').getAttribute('aria-label')).toContain('0 of 2 runs');
});

it('copies a command', async () => {
  await visit();
  await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await page.locator('.command', { hasText: '--spec' }).getByRole('button').press('Enter');
  await page.getByText('Copied').waitFor();
  expect(await page.evaluate('navigator.clipboard.readText()')).toBe(
    'npx karma-flake replay red.json --spec=a2',
  );
});

it.each([
  ['light', 'rgb(255, 255, 255)'],
  ['dark', 'rgb(15, 19, 24)'],
] as const)('follows the %s scheme, and fits a phone', async (colorScheme, background) => {
  await page.emulateMedia({ colorScheme });
  await page.setViewportSize({ width: 380, height: 700 });
  await visit();
  expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe(background);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(380);
  const place = await page.locator('#findings .gist .place').first().boundingBox();
  expect(place!.x + place!.width).toBeLessThan(380);
});

it('shows the stack of a real failure, and no note about a TestBed that no spec loads', async () => {
  const { report } = await workspace.ngTest({ env: { KARMA_FLAKE_DIR: 'real' } });
  await workspace.cli(['report', '--dir', 'real']);
  await page.goto(pathToFileURL(workspace.path('real/report.html')).href);
  expect(await texts('.card[open] mark')).toEqual([expect.stringContaining('toBe(1)')]);
  expect(await texts('.card[open] .output')).toContainEqual(
    expect.stringContaining(`${SPEC_FILE}:13`),
  );
  expect(report.runs[0]!.notes ?? []).toEqual([]);
});
