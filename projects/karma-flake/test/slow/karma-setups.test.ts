import { describe, expect, it, onTestFinished } from 'vitest';
import { namedFindings, namesWith } from '../support/findings';
import { plainProject, verdictsOf } from '../support/hunts';
import { Workspace } from '../support/workspace';

function open(fixture: string) {
  const workspace = new Workspace(fixture);
  onTestFinished(() => workspace.remove());
  return workspace;
}

const jasmine = { random: false };

describe('a set-up file', () => {
  const files = ['src/set-up.js', 'src/app.js', 'src/flaky.js', 'src/broken.js'];

  it("may replace Karma's `loaded` and clear Jasmine's reporters", async () => {
    const workspace = open('retries');
    workspace.write(
      'src/set-up.js',
      `jasmine.getEnv().clearReporters();
      __karma__.loaded = () => undefined;
      addEventListener('load', () => __karma__.start());`,
    );
    const { code, report } = await workspace.karmaStart({
      karma: { files },
      flake: { retries: 1 },
    });
    expect(namesWith('failed', report)).toEqual(['Broken always fails']);
    expect(namesWith('flaky', report)).toHaveLength(2);
    expect(namedFindings(report)).toMatchObject([{ kind: 'storage', specs: ['Cart pollutes'] }]);
    expect(code).toBe(1);
  });

  it('cannot hide a failure that Karma heard of', async () => {
    const workspace = open('retries');
    workspace.write(
      'src/set-up.js',
      `afterAll(() => __karma__.result({ id: 'x', suite: [], description: 'lint', log: [], time: 0 }));
      it('passes', () => expect(1).toBe(1));`,
    );
    const { code } = await workspace.karmaStart({ karma: { files: ['src/set-up.js'] } });
    const stored = await workspace.cli(['report']);
    expect(stored.output).toContain('Karma counted 1 failed spec');
    expect([code, stored.code]).toEqual([1, 1]);
  });
});

it('finds a storage leak again in each run of watch mode, until it is gone', async () => {
  const workspace = open('retries');
  const spec = (code: string) =>
    workspace.write('src/a.js', `it('stores', () => { ${code}; expect().nothing(); });`);
  const leak = "localStorage.cart = 'full'; document.cookie = 'user=ann'";
  spec(leak);
  await workspace.configure({ karma: { files: ['src/a.js'], autoWatch: true } });
  const karma = workspace.start('karma', ['start']);
  onTestFinished(async () => void (karma.child.kill(), await karma.finished));
  const subjectsAfter = async (runs: number) => {
    await karma.printed(new RegExp(`(the order was fixed[^]*?){${runs * 2}}`));
    return namedFindings(JSON.parse(workspace.read('.karma-flake/report.json')))
      .flatMap((finding) => finding.parts ?? finding)
      .map(({ subject }) => subject)
      .sort();
  };
  const both = ['cookie "user"', 'localStorage "cart"'];
  expect(await subjectsAfter(1)).toEqual(both);
  spec(`${leak}; void 'edited'`);
  expect(await subjectsAfter(2)).toEqual(both);
  spec('localStorage.clear()');
  expect(await subjectsAfter(3)).toEqual([]);
});

describe('a mistake in the settings', () => {
  it('ends an ng test that would watch', async () => {
    const workspace = open('retries-angular');
    await workspace.configure({ flake: { retries: 'two' } });
    const ng = workspace.start('ng', ['test', '--watch']);
    onTestFinished(() => void ng.child.kill());
    const { code, output } = await ng.finished;
    expect(output).toContain("karma-flake: flake.retries cannot be 'two'.");
    expect(code).toBe(1);
  });

  it.each(['quarantine', 'baseline'])('ends Karma when it is in the %s file', async (list) => {
    const workspace = open('retries');
    workspace.write(`karma-flake.${list}.json`, '{ "specs": [');
    const { code, output } = await workspace.karmaStart();
    expect(output).toMatch(new RegExp(`karma-flake: .*karma-flake.${list}.json`));
    expect(code).toBe(1);
  });
});

describe('a trial', () => {
  it.each([
    ['a frame', true],
    ['a window', false],
  ])('in %s inherits nothing from a first page that stays open', async (_, useIframe) => {
    const workspace = open('clean-trials');
    workspace.write(
      'src/where.js',
      `beforeEach(() => expect(window === top).toBe(${!useIframe}));`,
    );
    const { code, report } = await workspace.karmaStart({
      flake: { retries: 1 },
      karma: {
        client: { jasmine, useIframe, clearContext: false },
        browserNoActivityTimeout: 2 ** 31 - 1,
      },
    });
    expect(namesWith('failed', report)).toEqual([]);
    expect(namesWith('flaky', report)).toEqual([
      'Terms opens a window of its own',
      'Drafts meets no timer',
      'Drafts meets no database',
      'Drafts meets no cache',
      'Help reuses no window',
    ]);
    expect(code).toBe(0);
  });

  it('of a hunt inherits no window from the trial before', async () => {
    const workspace = await plainProject('clean-trials', { karma: { files: ['src/window.js'] } });
    onTestFinished(() => workspace.remove());
    await workspace.cli(['hunt']);
    expect(verdictsOf(JSON.parse(workspace.read('.karma-flake/hunt.json')))).toMatchObject({
      'Help reuses no window': { verdict: 'victim', culprits: ['Help opens the help'] },
    });
  });

  it('cannot run with runInParent, and the run says so', async () => {
    const { code, output, report } = await open('retries').karmaStart({
      flake: { retries: 1 },
      karma: {
        files: ['src/app.js', 'src/flaky.js'],
        client: { jasmine, useIframe: false, runInParent: true },
      },
    });
    expect(output).toContain('client.runInParent');
    expect(namesWith('failed', report)).toHaveLength(2);
    expect(namedFindings(report)).toMatchObject([{ kind: 'storage', specs: ['Cart pollutes'] }]);
    expect(code).toBe(1);
  });
});

it('gives one answer for a run that Karma started over after a disconnect', async () => {
  const workspace = open('retries');
  workspace.write(
    'src/a.js',
    `it('loses the connection once', (done) => {
      expect().nothing();
      if (__karma__.config.args.length > 0) done();
      else setTimeout(() => parent.karma.socket.disconnect(), 50);
    });`,
  );
  workspace.write('base.conf.js', workspace.read('karma.conf.js'));
  workspace.write(
    'karma.conf.js',
    `module.exports = (config) => {
      require('./base.conf.js')(config);
      const reporter = {
        adapters: [],
        onBrowserError: () => (config.client.args = ['again']),
        // Karma 6.4 tells a restarted browser to run before it listens to that browser.
        onBrowserRegister: (browser) => browser.disconnectsCount && setImmediate(() => browser.execute()),
      };
      config.plugins.push({ 'reporter:again': ['value', reporter] });
      config.reporters.push('again');
    };`,
  );
  const { code, report } = await workspace.karmaStart({
    karma: { files: ['src/a.js'], browserDisconnectTolerance: 1, browserDisconnectTimeout: 1 },
  });
  expect(report.runs).toMatchObject([
    { complete: true, notes: [expect.stringContaining('during "loses the connection once"')] },
  ]);
  expect([code, (await workspace.cli(['report'])).code]).toEqual([0, 0]);
});
