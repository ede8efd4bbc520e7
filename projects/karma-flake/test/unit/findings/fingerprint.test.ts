import { expect, it } from 'vitest';
import { fingerprintOf, maskedFingerprint } from '../../../src/findings/fingerprint';
import { HOUSEKEEPING, isHousekeeping } from '../../../src/findings/housekeeping';
import { originOf } from '../../../src/findings/origin';

/** Each frame is a package's name, or a file of the project's. */
function observe(kind: string, stack: string[], more = {}) {
  const observation: any = { kind, owner: 1, subject: 'setTimeout 5 ms', stack: 'x', ...more };
  const frames: any[] = stack.map((each) => ({
    name: 'f',
    file: each,
    library: each.endsWith('.ts') ? undefined : each,
  }));
  const origin = originOf(observation, frames);
  return {
    isHousekeeping: isHousekeeping(observation, origin),
    fingerprint: fingerprintOf(observation, origin, {
      lineText: 'start();',
      ownerFile: 'a.spec.ts',
    }),
  };
}

it.each([
  [['karma-flake', '@angular/core', 'a.spec.ts'], true],
  [['rxjs', '@angular/material', 'a.spec.ts'], true],
  [['rxjs', 'zone.js'], true],
  [['jasmine-core'], true],
  [['rxjs', 'poller.ts', '@angular/core'], false],
  [['rxjs', '@angular/forms', 'a.spec.ts'], false],
  [['lodash', 'search.ts'], false],
])('a timer from %j is housekeeping: %s', (stack, expected) => {
  expect(observe('timer', stack).isHousekeeping).toBe(expected);
});

it("counts a request through HttpClient and a listener through Renderer2 as the project's", () => {
  expect(observe('request', ['@angular/common', 'rxjs', 'api.ts']).isHousekeeping).toBe(false);
  expect(observe('listener', ['@angular/platform-browser', 'menu.ts']).isHousekeeping).toBe(false);
  expect(
    observe('listener', ['@angular/platform-browser', '@angular/core', 'menu.ts']).isHousekeeping,
  ).toBe(true);
});

it('says why for each built-in ignore', () => {
  for (const { why } of HOUSEKEEPING) expect(why).toMatch(/\w{2,}.*\.$/);
});

// Baselines hold these texts.
it.each([
  ['timer', ['rxjs', 'poller.ts'], {}, 'timer poller.ts start();'],
  ['request', ['socket-lib', 'chat.ts'], {}, 'library chat.ts start();'],
  ['timer', ['socket-lib', 'chat.ts'], {}, 'library chat.ts start();'],
  ['timer', ['chart-lib', '@angular/core', 'a.spec.ts'], {}, 'library chart-lib'],
  ['listener', ['menu.ts'], { subject: 'window "resize"' }, 'listener window menu.ts start();'],
  ['mutation', [], { subject: 'Session.isAdmin' }, 'mutation Session.isAdmin'],
  ['dom', [], { subject: '<div#id7> in <body>' }, 'dom <div#id#> in <body> a.spec.ts'],
  ['dom', ['theme.ts'], { subject: 'class "dark" on <body>' }, 'dom class "dark" on <body>'],
  [
    'console',
    ['@angular/core'],
    { subject: 'console.error', detail: "NG0304: 'x'" },
    'console console.error NG0304',
  ],
  [
    'console',
    ['log.ts'],
    { subject: 'console.warn', detail: 'any' },
    'console console.warn log.ts f',
  ],
])('names a %s from %j', (kind, stack, more, fingerprint) => {
  expect(observe(kind, stack, more).fingerprint).toBe(fingerprint);
});

it('knows a node with a counter in its id whatever its classes, also in an older baseline', () => {
  const of = (subject: string) =>
    maskedFingerprint(observe('dom', ['a.spec.ts'], { subject }).fingerprint);
  expect(of('<div#tag-0.big.active> in <body>')).toBe(of('<div#tag-3.big> in <body>'));
  expect(of('<div#tag.big> in <body>')).not.toBe(of('<div#tag.small> in <body>'));
  expect(maskedFingerprint('dom <div#tag-#.big> in <body> a.spec.ts start();')).toBe(
    of('<div#tag-7> in <body>'),
  );
});
