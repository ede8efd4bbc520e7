// Nothing that follows a run may turn it green, lose its report, or outlast its time.
import { createServer, request } from 'node:http';
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { afterEach, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { namedFindings, namesWith } from '../support/findings';
import { Workspace, type Case } from '../support/workspace';

let workspace: Workspace;
beforeEach(() => void (workspace = new Workspace('retries')));
afterEach(() => workspace.remove());

const jasmine = { random: false, timeoutInterval: 600_000 };

async function start(specs: string, { karma, env, ...rest }: Case = {}) {
  workspace.write(
    'src/a.js',
    `const inTrial = frameElement.id !== 'context';
    const say = (text) => parent.karma.log('log', [text]);
    const never = new Promise(() => {});
    ${specs}`,
  );
  await workspace.configure({
    ...rest,
    karma: { files: ['src/a.js'], client: { jasmine }, ...karma },
  });
  return workspace.start('karma', ['start', '--single-run'], env);
}

/** No spec runs after the last, so only a trial can tell whether the hook clears what that leaves. */
const DOUBT = (inTrial: string) => `
  beforeEach(async () => { if (inTrial) { ${inTrial} } localStorage.clear(); });
  it('stores', () => expect((localStorage.user = 'ann')).toBe('ann'));`;

describe('a signal leaves the run red', () => {
  it('after a failure, while other specs run', async () => {
    const karma = await start(
      "it('fails', () => fail('wrong')); it('waits', () => (say('waiting'), never));",
    );
    await karma.printed(/waiting/);
    karma.child.kill('SIGTERM');
    const { code, report } = await karma.finished;
    expect([code, namesWith('failed', report)]).toEqual([1, ['fails']]);
  });

  it('during a retry, before which the report was written', async () => {
    const karma = await start(
      "it('fails', () => (inTrial ? (say('retrying'), never) : fail('wrong')));",
      { flake: { retries: 3 } },
    );
    await karma.printed(/retrying/);
    const early = JSON.parse(workspace.read('.karma-flake/report.json'));
    karma.child.kill('SIGTERM');
    const { code, report, output } = await karma.finished;
    expect(output).toContain('Executed 1 of 1 (1 FAILED)');
    for (const each of [early, report]) expect(namesWith('failed', each)).toEqual(['fails']);
    expect(code).toBe(1);
  });

  it('during settling', async () => {
    const karma = await start(
      `it('fails', () => fail('wrong')); ${DOUBT("say('settling'); await never;")}`,
    );
    await karma.printed(/'settling'/);
    karma.child.kill('SIGINT');
    const { code, report } = await karma.finished;
    expect([code, namesWith('failed', report)]).toEqual([1, ['fails']]);
  });
});

describe('the time limit ends a trial that is in an endless loop', () => {
  // Without the limit, the test would run out of time before the trial counted as hung.
  const karma = { browserNoActivityTimeout: 600_000 };

  it('for explaining, and leaves settling no time after it', async () => {
    const { finished } = await start(`it('fails', () => fail('wrong')); ${DOUBT('for (;;);')}`, {
      karma,
      flake: { settle: '1h' },
      env: { KARMA_FLAKE_EXPLAIN: '2s' },
    });
    const { code, report, output } = await finished;
    expect(report.verdicts).toMatchObject([{ verdict: 'unexplained', reason: 'stopped' }]);
    expect(output).toContain('Settling was cut short');
    expect(code).toBe(1);
  });
});

it('retries no other spec of the same title in the place of the one that failed', async () => {
  const { finished } = await start(
    `(inTrial ? [4, 1, 2] : [1, 2, 4]).forEach((n) => it('accepts', () => expect(n).not.toBe(4)));`,
    { flake: { retries: 2 } },
  );
  const { code, report } = await finished;
  expect([code, namesWith('failed', report)]).toEqual([1, ['accepts']]);
});

describe('a run that could not be watched', () => {
  const REFUSED = `const { pathname } = new URL(request.url, 'http://karma');
    if (pathname.endsWith('/karma-flake/start')) return response.writeHead(502).end();`;

  it.each([
    ['fail', 1],
    ['warn', 0],
  ])('in %s mode exits with %i', async (mode, expected) => {
    workspace.write('base.conf.js', workspace.read('karma.conf.js'));
    workspace.write(
      'karma.conf.js',
      `const refuse = (request, response, next) => { ${REFUSED} next(); };
      module.exports = (config) => {
        require('./base.conf.js')(config);
        const first = () => config.beforeMiddleware.unshift('refuse');
        config.plugins.push({ 'middleware:refuse': ['value', refuse], 'framework:refuse': ['factory', function () { first(); }] });
        config.frameworks.push('refuse');
      };`,
    );
    const { finished } = await start("it('passes', () => expect(1).toBe(1));", { flake: { mode } });
    const { code, output } = await finished;
    expect(output).toContain('Karma answered 502');
    expect(output.includes("cannot pass in 'fail' mode")).toBe(mode === 'fail');
    expect([code, (await workspace.cli(['report'])).code]).toEqual([expected, expected]);
  });
});

it('watches a page behind an upstreamProxy that rewrites its requests', async () => {
  const proxy = createServer((incoming, response) => {
    const { port } = JSON.parse(workspace.read('case.json'));
    // Browsers send `Sec-Fetch-Site` only to localhost and over HTTPS.
    const headers = { ...incoming.headers, host: `127.0.0.1:${port}` };
    delete headers['sec-fetch-site'];
    const path = incoming.url!.replace('/tests/', '/');
    const passed = request({ host: '127.0.0.1', port, path, headers, method: incoming.method });
    passed.on('response', (answer) =>
      answer.pipe(response.writeHead(answer.statusCode!, answer.headers)),
    );
    incoming.pipe(passed.on('error', () => response.destroy()));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void proxy.close().closeAllConnections());
  await once(proxy, 'listening');
  const { port } = proxy.address() as AddressInfo;
  const { finished } = await start(
    "it('leaks', () => expect(setTimeout(say, 60000)).toBeTruthy());",
    {
      flake: { mode: 'fail' },
      karma: {
        upstreamProxy: { path: '/tests/', hostname: 'localhost', port },
        transports: ['polling'],
      },
    },
  );
  const { code, report } = await finished;
  expect(namedFindings(report)).toMatchObject([{ kind: 'timer', site: { file: 'src/a.js' } }]);
  expect([code, report.runs[0].errors]).toEqual([1, undefined]);
});

it("names Karma's timeout when the page takes longer than that to load", async () => {
  const { finished } = await start('for (;;);', { karma: { browserNoActivityTimeout: 2000 } });
  const { code, report, output } = await finished;
  const named = 'browserNoActivityTimeout of 2000 ms ran out while the page loaded';
  expect(report.runs).toMatchObject([{ abort: { message: expect.stringContaining(named) } }]);
  expect(output).toContain('browserNoActivityTimeout');
  expect(code).toBe(1);
});
