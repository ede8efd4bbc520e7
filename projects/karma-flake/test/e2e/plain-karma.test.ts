import { describe, expect, it, onTestFinished } from 'vitest';
import { namedFindings, namesWith } from '../support/findings';
import { processesIn } from '../support/hunts';
import { Workspace } from '../support/workspace';

function open(fixture: string) {
  const workspace = new Workspace(fixture);
  onTestFinished(() => workspace.remove());
  return workspace;
}

describe('the seed', () => {
  it('is printed before the first spec and at the end, and repeats the order', async () => {
    const workspace = open('plain-rules');
    const first = await workspace.karmaStart({ random: true, flake: { mode: 'off' } });
    const { seed, findings } = first.report.runs[0]!;
    const line = `karma-flake  seed ${seed}   repeat with: KARMA_FLAKE_SEED=${seed} npx karma start --single-run\n`;
    const [before, during, after] = first.output.split(line);
    expect(before).not.toContain('Deprecated');
    expect(during).toContain('Executed 6 of 6');
    expect([after, findings]).toEqual(['', []]);

    const again = await workspace.karmaStart({
      env: { KARMA_FLAKE_SEED: seed!, KARMA_FLAKE_DIR: 'out' },
    });
    expect(namesWith('passed', again.report)).toEqual(namesWith('passed', first.report));
  });

  it("is Jasmine's configured one, kept as text, also with the reporter listed", async () => {
    const karma = {
      client: { jasmine: { seed: '00417' } },
      reporters: ['flake', 'dots'],
      frameworks: ['flake', 'jasmine'],
    };
    const { report, output } = await open('plain-rules').karmaStart({ karma });
    expect(report.runs).toMatchObject([{ seed: '00417', complete: true }]);
    expect(output.match(/KARMA_FLAKE_SEED=00417/g)).toHaveLength(2);
  });

  it('is reported anew for each rerun in watch mode', async () => {
    const workspace = open('plain-rules');
    await workspace.configure({ random: true, karma: { files: ['src/*.js'], autoWatch: true } });
    const karma = workspace.start('karma', ['start']);
    await karma.printed(/See all:/);
    workspace.write(
      'src/rules.js',
      "it('is new', () => expect(setTimeout(() => 0, 9000)).toBeTruthy());",
    );
    const output = await karma.printed(/1 finding \(1 timer\)/);
    karma.child.kill('SIGINT');
    const { report } = await karma.finished;
    expect(output.match(/karma-flake {2}seed/g)).toHaveLength(4);
    expect(report.runs).toHaveLength(1);
    expect(namedFindings(report)).toMatchObject([{ specs: ['is new'], site: { line: 1 } }]);
  });
});

it("gives Karma's reporters the same events, in the same order, as they get without it", async () => {
  const workspace = open('plain-rules');
  workspace.write(
    'src/rules.js',
    `// Karma sends results in batches until it hears that its connection has become a WebSocket.
    parent.karma.socket.io.engine.emit('upgrade');
    describe('outer', () => {
      beforeAll(() => console.log('setting up'));
      it('passes', () => expect(console.log('logged')).toBeUndefined());
      describe('inner', () => it('fails', () => expect(1).toBe(2)));
      it('repeats a warning', () => {
        for (const text of ['NG0303: a', 'NG0303: a', 'other', 'NG0303: a']) console.warn(text);
        expect().nothing();
      });
      xit('is skipped');
    });`,
  );
  workspace.write('base.conf.js', workspace.read('karma.conf.js'));
  workspace.write(
    'karma.conf.js',
    `const say = (...words) => console.log('heard', ...words);
    const reporter = {
      adapters: [],
      onBrowserInfo: (_, { event, result }) => event && say(event, result.description),
      onBrowserLog: (_, text) => say(text),
      onSpecComplete: (_, { description, success, suite }) => say(suite, description, success),
    };
    module.exports = (config) => {
      require('./base.conf.js')(config);
      config.plugins.push({ 'reporter:ear': ['value', reporter] });
      config.reporters = ['ear'];
    };`,
  );
  const heard = async (plugin: boolean) =>
    (await workspace.karmaStart({ plugin })).output.match(/^heard .*/gm);
  const plain = await heard(false);
  expect(plain).toHaveLength(14);
  expect(await heard(true)).toEqual(plain);
});

describe('options', () => {
  it('ignore by kind, spec, path, stack and message, and fail for the rest', async () => {
    const ignore = [
      { kind: 'listener' },
      { spec: 'by spec' },
      { path: 'legacy' },
      { stack: 'startPolling' },
      { message: 'Deprecated' },
    ];
    const { code, report, output } = await open('plain-rules').karmaStart({
      flake: { ignore },
      env: { KARMA_FLAKE_MODE: 'fail' },
    });
    expect(namedFindings(report)).toMatchObject([{ subject: 'localStorage "b"', fails: true }]);
    expect(output).toContain('by       rules › by none \\u001b[31m<b>   src/rules.js:7');
    expect(namesWith('failed', report)).toEqual([]);
    expect(code).toBe(1);
  });

  it('stop the run when one is unknown', async () => {
    const { code, output } = await open('plain-rules').karmaStart({ flake: { mode: 'loud' } });
    expect(output).toContain(
      "karma-flake: flake.mode cannot be 'loud'. Accepted: 'warn', 'fail', 'off'.",
    );
    expect(output).not.toContain('Executed');
    expect(code).toBe(1);
  });

  it('clean up after a spec, and still report it', async () => {
    const { code, report } = await open('plain-cleanup').karmaStart({ flake: { cleanup: true } });
    expect(namesWith('failed', report)).toEqual([]);
    expect(
      namedFindings(report)
        .map(({ kind }) => kind)
        .sort()
        .join(),
    ).toBe('clock,dom,dom,global,global,listener,storage,timer');
    expect(code).toBe(0);
  });
});

describe('what is left on the page', () => {
  const spec = (name: string, code = '') =>
    `it('${name}', () => { ${code}; expect().nothing(); });`;

  it("is no leak if every spec's set-up clears it, and is one if only its neighbours' does", async () => {
    const workspace = open('plain-rules');
    workspace.write(
      'src/rules.js',
      `beforeEach(() => localStorage.removeItem('everywhere'));
      describe('Login', () => {
        beforeEach(() => localStorage.removeItem('nearby'));
        ${spec('stores', "localStorage.everywhere = localStorage.nearby = '1'")}
        ${spec('follows')}
      });
      describe('Other', () => { ${spec('runs')} });`,
    );
    const { report } = await workspace.karmaStart();
    expect(namedFindings(report)).toMatchObject([{ subject: 'localStorage "nearby"' }]);
  });

  it('is each cookie that the browser has kept, and none that it refused or removed', async () => {
    const past = 'expires=Thu, 01 Jan 1970 00:00:00 GMT';
    const writes = {
      plain: ['a=1'],
      lasting: ['b=2; path=/; max-age=86400; SameSite=Lax'],
      quoted: ['c="3"'],
      'with a twin': ['d=4; secure; partitioned', 'd=4', 'd=; max-age=0'],
      removed: ['e=5', `e=; ${past}`],
      expired: [`f=6; ${past}`],
      'for another host': ['g=7; domain=example.test'],
      'for another path': ['h=8; path=/shop'],
      'for the server only': ['i=9; HttpOnly'],
      'with a reserved name': ['__Host-j=10'],
    };
    const workspace = open('plain-rules');
    const specs = Object.entries(writes).map(([name, texts]) =>
      spec(name, `for (const text of ${JSON.stringify(texts)}) document.cookie = text`),
    );
    const last = spec('shows them', "console.log('kept', document.cookie)");
    workspace.write('src/rules.js', [...specs, last].join('\n'));
    const { report, output } = await workspace.karmaStart();
    expect(output).toContain(`'kept', 'a=1; b=2; c="3"; d=4'`);
    const found = namedFindings(report)
      .flatMap((finding) => finding.parts ?? finding)
      .map(({ subject, change }) => `${subject} ${change?.to}`);
    expect(found.sort()).toEqual([
      `cookie "a" '1'`,
      `cookie "b" '2'`,
      `cookie "c" '"3"'`,
      `cookie "d" '4'`,
    ]);
  });

  it('is one finding when one call of the app starts it all', async () => {
    const workspace = open('plain-rules');
    workspace.write(
      'src/app.js',
      `function confetti() {
        document.body.append(document.createElement('canvas'));
        setInterval(() => undefined, 50000);
        setTimeout(() => undefined, 60000);
      }
      function win() {
        confetti();
      }`,
    );
    workspace.write('src/rules.js', '');
    workspace.write('src/win.spec.js', spec('wins', 'win()'));
    const { report } = await workspace.karmaStart();
    expect(namedFindings(report)).toMatchObject([
      { site: { file: 'src/app.js', line: 7 }, parts: [{}, {}, {}] },
    ]);
  });
});

describe('a run that ends early', () => {
  async function end(ending: string, karma = {}) {
    const client = { args: [ending], jasmine: { random: false, timeoutInterval: 60_000 } };
    const { report, output } = await open('plain-abort').karmaStart({
      karma: { client, ...karma },
    });
    const run = report.runs[0]!;
    const running = run.abort?.running && report.specs[run.abort.running]!.name;
    expect(namesWith('passed', report)[0]).toBe('before leaks');
    expect(namedFindings(report)[0]).toMatchObject({ kind: 'storage', specs: ['before leaks'] });
    return { run, running, output, findings: namedFindings(report).slice(1) };
  }

  it('on an error in afterAll names the spec that scheduled it, and its fields', async () => {
    const { run, findings } = await end('afterAll');
    expect(run).toMatchObject({ complete: false, abort: { reason: 'error' } });
    expect(findings.at(-1)).toMatchObject({
      kind: 'late-error',
      message: expect.stringContaining('{code: 42}'),
      specs: ['ending culprit'],
      site: { file: 'src/abort.js', line: 22 },
    });
  });

  it('on a reload names the spec and the URL', async () => {
    const { run, running, findings } = await end('reload');
    expect([run.complete, run.abort?.reason, running]).toEqual([false, 'reload', 'ending culprit']);
    expect(findings).toMatchObject([
      {
        kind: 'reload',
        subject: '/context.js?next=login',
        specs: ['ending culprit'],
        site: { line: 27 },
      },
    ]);
  });

  it('blames nobody for a reload after the run', async () => {
    const { run, findings } = await end('reload after the run');
    expect([run.complete, run.abort, findings]).toEqual([true, undefined, []]);
  });

  it.runIf(process.platform === 'linux')(
    'on a crash has printed the seed, and keeps it with the running spec',
    async () => {
      const workspace = open('plain-abort');
      const client = { args: ['crash'], jasmine: { timeoutInterval: 60_000 } };
      await workspace.configure({ karma: { client, files: ['src/*.js'], retryLimit: 0 } });
      const karma = workspace.start('karma', ['start', '--single-run'], { KARMA_FLAKE_SEED: '8' });
      expect(await karma.printed(/Ready to be killed/)).toContain('karma-flake  seed 8 ');
      const browser = processesIn(workspace)
        .map(Number)
        .filter((pid) => pid !== karma.child.pid);
      for (const pid of browser) {
        try {
          process.kill(pid, 'SIGKILL');
        } catch {
          // It went with its parent.
        }
      }
      const { report, code } = await karma.finished;
      expect(report.runs).toMatchObject([
        { seed: '8', complete: false, abort: { reason: 'disconnect' } },
      ]);
      expect(report.specs[report.runs[0]!.abort!.running!]!.name).toBe('ending culprit');
      expect(code).toBe(1);
    },
  );

  it('on a hang keeps the order, the findings and the running spec', async () => {
    const { run, running, output } = await end('hang', { browserNoActivityTimeout: 5000 });
    expect([run.complete, run.abort?.reason, running]).toEqual([false, 'hang', 'ending culprit']);
    expect(output).toContain('running  ending › culprit   src/abort.js:19');
    expect(output).toMatch(/NG0103: endless[^]*(Still here[^]*){2}/);
  });
});
