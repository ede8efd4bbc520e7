import Ajv from 'ajv';
import { chromium } from 'playwright-core';
import { afterEach, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { REPO, Workspace, type Case } from '../support/workspace';
import { readFileSync } from 'node:fs';

let workspace: Workspace;
beforeEach(() => void (workspace = new Workspace('retries')));
afterEach(() => workspace.remove());

const reporters = {
  reporters: ['dots', 'junit', 'coverage'],
  junitReporter: { outputFile: 'junit.xml', useBrowserName: false },
  coverageReporter: { type: 'json-summary', dir: 'coverage', subdir: '.' },
};
const filesOf = (names: string[]) => ['app', ...names].map((name) => `src/${name}.js`);

function run(names: string[], { karma, ...rest }: Case) {
  const preprocessors = { 'src/app.js': ['coverage'] };
  return workspace.karmaStart({
    ...rest,
    karma: { files: filesOf(names), preprocessors, ...reporters, ...karma },
  });
}

const statuses = ({ specs, runs }) =>
  runs[0].results.map(({ spec, status }) => `${specs[spec].name}: ${status}`);
const coverage = () => JSON.parse(workspace.read('coverage/coverage-summary.json')).total;

/** What karma-junit-reporter heard. */
const junit = () =>
  [...workspace.read('junit.xml').matchAll(/<testcase name="(.*?)".*\n\s*(?:<(failure|skipped))?/g)]
    .map(([, name, outcome = 'passed']) => `${name}: ${outcome}`)
    .sort();

describe('retries', () => {
  it('turn an ng test green, and name the suspect', async () => {
    const angular = new Workspace('retries-angular');
    onTestFinished(() => angular.remove());
    const { code, output, report } = await angular.ngTest({
      env: { KARMA_FLAKE_RETRIES: '1' },
      args: ['--code-coverage'],
      karma: {
        ...reporters,
        coverageReporter: { ...reporters.coverageReporter, dir: angular.path('coverage') },
      },
    });
    expect(statuses(report)).toEqual([
      'greet greets an admin: passed',
      'greet greets a user: flaky',
    ]);
    expect(output).toMatch(
      /Flaky +greet › greets a user +src\/user.spec.ts:\d+\n +failed +Expected 'Hello, admin' to be 'Hello'.\n +suspect +greet › greets an admin/,
    );
    expect(output).toContain('Executed 2 of 2 SUCCESS');
    expect(JSON.parse(angular.read('coverage/coverage-summary.json')).total.branches.pct).toBe(100);
    expect(code).toBe(0);

    const schema = JSON.parse(readFileSync(`${REPO}/dist/report.schema.json`, 'utf8'));
    const validate = new Ajv().compile(schema);
    expect([validate(report), validate.errors]).toEqual([true, null]);
  });

  it('give each spec a page of its own, and reporters its final result once', async () => {
    const { code, output, report } = await run(['flaky', 'broken', 'last'], {
      flake: { retries: 2 },
    });
    expect(statuses(report).slice(1, 4)).toEqual([
      'Cart starts empty: flaky',
      'Cart starts empty too: flaky',
      'Broken always fails: failed',
    ]);
    expect(report.runs[0].results[3].retryFailures).toHaveLength(2);
    expect(junit()).toEqual([
      'Broken always fails: failure',
      'Cart pollutes: passed',
      'Cart starts empty too: passed',
      'Cart starts empty: passed',
      'Last is skipped: skipped',
      'Last runs: passed',
    ]);
    expect(output).toContain('Executed 5 of 6 (1 FAILED) (skipped 1)');
    expect(JSON.stringify(report)).not.toContain('hunter2');
    expect(coverage().functions.pct).toBe(100);
    expect(code).toBe(1);
  });

  it('fail the run with failOnFlaky, also in a shard', async () => {
    const client = { shardIndex: 0, totalShards: 2, jasmine: { random: false } };
    const { code, report } = await run(['flaky', 'last'], {
      flake: { retries: 1, failOnFlaky: true },
      karma: { client },
    });
    expect(report.runs[0].results.map(({ status, excluded }) => (excluded ? '-' : status))).toEqual(
      ['passed', 'flaky', '-', '-', '-'],
    );
    expect(code).toBe(1);
    expect((await workspace.cli(['report'])).output).toContain(
      'Shard 2 of 2 (shardIndex 1) is missing',
    );
  });

  it('are skipped past the limit', async () => {
    const { code, output } = await run(['flaky'], { flake: { retries: 1, maxRetriedSpecs: 1 } });
    expect(output).toContain(
      'Retries were skipped: 2 failures are more than flake.maxRetriedSpecs (1)',
    );
    expect(output).toContain('Executed 3 of 3 (2 FAILED)');
    expect(code).toBe(1);
  });

  it('run the rest after an error that does not recur, and keep all coverage', async () => {
    const { code, output, report } = await run(['late-error', 'last'], { flake: { retries: 1 } });
    expect(junit()).toEqual([
      'Editor opens: passed',
      'Last is skipped: skipped',
      'Last runs: passed',
      'Saver leaves a draft: passed',
    ]);
    expect(report.runs[0]).toMatchObject({ complete: false, recovered: true, resumed: 1 });
    expect(output).toContain('An unsaved draft');
    expect(coverage().functions.pct).toBe(100);
    expect(code).toBe(0);
  });

  it('stay red for an error that recurs', async () => {
    const { code, output, report } = await run(['lasting-error', 'last'], {
      flake: { retries: 1 },
    });
    expect(statuses(report)).toContain('Last runs: passed');
    expect(output).toContain('The error still fails the run.');
    expect(code).toBe(1);
  });

  it('run the rest after a reload, whose spec stays red', async () => {
    const { code, report } = await run(['reload', 'flaky', 'last'], { flake: { retries: 1 } });
    expect(statuses(report)).toEqual([
      'Login reloads: failed',
      'Cart pollutes: passed',
      'Cart starts empty: flaky',
      'Cart starts empty too: flaky',
      'Last runs: passed',
      'Last is skipped: skipped',
    ]);
    expect(junit()).toHaveLength(6);
    expect(junit()).toContain('Login reloads: failure');
    expect(code).toBe(1);
  });

  it('leave out no spec when Jasmine stops at the first failure', async () => {
    const client = { jasmine: { random: false, stopOnSpecFailure: true } };
    const { code, report } = await run(['flaky', 'broken'], {
      flake: { retries: 1 },
      karma: { client },
    });
    expect(statuses(report)).toContain('Broken always fails: failed');
    expect(code).toBe(1);
  });

  it("correct the Jasmine HTML reporter's page", async () => {
    workspace.write('karma-flake.quarantine.json', {
      specs: [{ spec: 'Broken always fails', reason: 'why' }],
    });
    const client = { clearContext: false, jasmine: { random: false } };
    const karma = {
      files: filesOf(['flaky', 'broken']),
      browsers: [],
      reporters: ['kjhtml'],
      client,
    };
    await workspace.configure({ flake: { retries: 1 }, karma });
    const server = workspace.start('karma', ['start']);
    onTestFinished(async () => void (server.child.kill(), await server.finished));
    const [url] = /http:\/\/localhost:\d+\//.exec(await server.printed(/server started at .*\n/))!;
    const browser = await chromium.launch({ executablePath: process.env['CHROME_BIN'] });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    // A slow machine: the script that opens fresh pages arrives after the specs could have run.
    await page.route('**/host.js', (route) => void setTimeout(() => route.continue(), 1000));
    await page.goto(url);

    const reporter = page.frameLocator('#context');
    const result = await reporter.locator('.jasmine-overall-result.jasmine-passed').textContent();
    expect(result).toBe('4 specs, 0 failures, 2 flaky, 1 quarantined');
    expect(await reporter.locator('.jasmine-failed').count()).toBe(0);
    expect(await reporter.getByText('starts empty too (flaky)').isVisible()).toBe(true);
    // The page of the specs is gone, and what is shown is a copy with its styles.
    const frame = page.frames()[1]!;
    expect(await frame.evaluate(() => 'jasmine' in window)).toBe(false);
    await frame.waitForFunction(
      () => getComputedStyle(document.querySelector('.jasmine-bar')!).display === 'block',
    );
  });
});
