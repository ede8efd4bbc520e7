import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { namedFindings, namesWith } from '../support/findings';
import { Workspace, type Finished } from '../support/workspace';

/** The spec, then the kind and the end of the message of each finding that it must get. */
const LEAKS: Record<string, string[]> = {
  'a timeout': ['timer setTimeout 60000 ms'],
  'an RxJS interval': ['timer RxJS timer 90000 ms'],
  'a debounce': ['timer RxJS timer 80000 ms'],
  'a timeout after an await': ['timer setTimeout 70000 ms'],
  'a timeout after its end': ['timer setTimeout 75000 ms'],
  'a timeout through a spy': ['timer setTimeout 65000 ms'],
  'a listener through a spy': ['listener document "spied"'],
  'a frame': ['timer requestAnimationFrame'],
  'an idle callback': ['timer requestIdleCallback'],
  'a fetch': ['request fetch GET /context.js?token=***'],
  'an XHR': ['request XHR GET /context.js'],
  'a socket': ['request WebSocket ws://localhost/feed'],
  'an animation': ['animation animate() on <body>'],
  'a transition': ['animation CSS transition of opacity on <aside>', 'dom <aside> in <body>'],
  mutations: ['observer MutationObserver'],
  resizes: ['observer ResizeObserver'],
  intersections: ['observer IntersectionObserver'],
  'a promise': ['promise new Promise'],
  'a window listener': ['listener window "ping"'],
  'a once listener': ['listener document "pong"'],
  'a body listener': ['listener body "keyup"'],
  'a media listener': [`listener matchMedia('print') "change"`],
  'a renderer listener': ['listener window "resize"'],
  'an overlay': ['dom a CDK overlay'],
  'a class': ['dom class "dark" on <body>'],
  'an attribute': ["dom attribute dir on <html>: (none) → 'rtl'"],
  'local storage': [`storage localStorage "cart": (none) → '3'`],
  'session storage': ['storage sessionStorage "authToken": (none) → ***'],
  'an item named like a method': [`storage localStorage "key": (none) → 'value'`],
  "an item in that spy's place": [`storage sessionStorage "step": (none) → '2'`],
  'a cookie': [`storage cookie "lang": (none) → 'de'`],
  history: [
    'location URL: /context.html → /context.html#checkout',
    'location history.state: null → {step: 2}',
  ],
  'a new global': ['global window.tracker: (none) → 1'],
  'a replaced global': ['global window.open: [function open] → () => null'],
  navigator: ['global navigator.onLine: (none) → [function get]'],
  document: ['global document.execCommand: (none) → () => true'],
  'a prototype': ['global String.prototype.shout: (none) → () => void 0'],
  'the timeout': ['global jasmine.DEFAULT_TIMEOUT_INTERVAL: 5000 → 9000'],
  'a warning': ['console console.warn: Low on {disk: 1}'],
  environment: ['module environment.production: false → true'],
  'a static field': ["module Registry.names: [] → ['x']"],
  'a selector': ['selector selectCount'],
  'a suite with one spec': ['timer setInterval 50000 ms'],
  'on a shared fake clock a fake timer': ['clock fake setTimeout 40 ms'],
  'the clock': ['clock jasmine.clock().install()', 'clock jasmine.clock().mockDate()'],
};

describe.each([{ zone: true }, { zone: false }])('with zone.js: $zone', ({ zone }) => {
  describe('what specs leave behind', () => {
    const workspace = new Workspace('leaks', { zone });
    let run: Finished;
    beforeAll(
      async () => void (run = await workspace.ngTest({ flake: { mode: { promise: 'warn' } } })),
    );
    afterAll(() => workspace.remove());
    const findingsOf = (spec: string) =>
      namedFindings(run.report).filter(({ specs }) => specs.includes(`leaks ${spec}`));

    it('is put down to its owner, and nothing else is', () => {
      const found: Record<string, string[]> = {};
      for (const { specs, kind, message } of namedFindings(run.report)) {
        const text = message.replace(/^.*?: /, '').replace(/localhost:\d+/, 'localhost');
        (found[specs.join().replace(/^leaks /, '')] ??= []).push(`${kind} ${text}`);
      }
      expect(found).toEqual(LEAKS);
    });

    it("comes with the project's line", () => {
      const marked = ['src/leaks.spec.ts', 'src/poller.ts', 'src/resizer.ts'].flatMap((file) =>
        workspace
          .read(file)
          .split('\n')
          .flatMap((text, index) => {
            const spec = /; \/\/ (.+)$/.exec(text)?.[1];
            return spec ? [{ spec, site: { file, line: index + 1 } }] : [];
          }),
      );
      expect(marked.length).toBeGreaterThan(25);
      for (const { spec, site } of marked)
        expect(findingsOf(spec).at(-1), spec).toMatchObject({ site });
    });

    it('says whom it reached', () => {
      expect(findingsOf('a window listener')).toMatchObject([
        { evidence: 'reached', affects: ['leaks nothing, but pings'] },
      ]);
      expect(findingsOf('a timeout')).toMatchObject([{ evidence: 'left', affects: [] }]);
      expect(findingsOf('a suite with one spec')).toMatchObject([{ suite: 'leaks a suite' }]);
    });

    it('changes no outcome and no exit code in warn mode', () => {
      expect(namesWith('failed', run.report)).toEqual([]);
      expect(run.report.runs[0]!.notes).toEqual([
        expect.stringContaining('destroyAfterEach: false'),
      ]);
      expect(run.code).toBe(0);
    });
  });

  it('a late failure is put down to the spec that scheduled it', async ({ onTestFinished }) => {
    const workspace = new Workspace('late', { zone });
    onTestFinished(() => workspace.remove());
    const { report } = await workspace.ngTest({ flake: { mode: { timer: 'off' } } });
    const late = (suite: string, kind: string, text: string) => ({
      kind,
      message: expect.stringContaining(text),
      specs: [`${suite} culprit`],
      affects: [`${suite} bystander`],
      site: { file: 'src/late.spec.ts' },
    });
    const findings = namedFindings(report);
    expect(findings).toMatchObject([
      late('an object', 'late-error', '{status: 503, token: ***}'),
      late('a rejection', 'late-error', 'unhandled rejection: Error: Save failed'),
      late('an injector', 'late-error', 'Injector has already been destroyed'),
      late('an expectation', 'late-expect', 'Expected 1 to be 2'),
      late('a log', 'console', 'Too late'),
    ]);
    expect(workspace.read('src/late.spec.ts').split('\n')[findings[2]!.site!.line! - 1]).toContain(
      '// an injector',
    );
  });
});
