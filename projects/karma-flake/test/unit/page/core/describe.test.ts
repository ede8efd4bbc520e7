import '@angular/compiler';
import { HttpErrorResponse, HttpHeaders } from '@angular/common/http';
import { expect, it, vi } from 'vitest';
import { describe, describeChange, describeInDetail } from '../../../../src/page/core/describe';
import { ENTRIES, ITEMS, type Facet } from '../../../../src/page/state/facets';

vi.stubGlobal('Node', class {});

function aSpy(value: unknown) {
  const plan = new Function('value', 'return function() { return value; }')(value);
  return Object.assign(() => undefined, { and: { identity: 'Api.get', plan }, calls: {} });
}

const change = (from: unknown, to: unknown) =>
  Object.values(describeChange(from, to, (value) => describeInDetail(value))).join(' → ');

it('says what a spy returns, and that it is another one', () => {
  expect(change(aSpy(undefined), aSpy(3))).toBe(
    '[spy Api.get that returns nothing] → [spy Api.get that returns 3]',
  );
  expect(change(aSpy(3), aSpy(3))).toContain('→ another [spy Api.get');
});

it("tells the browser's own getters and functions from those of a spec", () => {
  const size = Object.getOwnPropertyDescriptor(Map.prototype, 'size')!.get;
  expect(change(size, 600)).toBe("(the browser's own value) → 600");
  expect(change(Math.max, () => 1)).toBe("[the browser's own max] → () => 1");
});

it('shows no secret that a spy or a function holds', () => {
  expect(describeInDetail(aSpy(1234), '.pin')).toBe('[spy Api.get that returns ***]');
  const getKey = () => 'hunter2';
  expect(describeInDetail(getKey)).toBe('[function getKey]');
});

it('gives the status and the whole URL of an HTTP error, and none of its headers', () => {
  const url = `https://example.test/${'cases/'.repeat(20)}documents`;
  const headers = new HttpHeaders({ a: 'b' });
  const error = new HttpErrorResponse({ status: 404, statusText: 'Not Found', url, headers });
  expect(describe(error, 3)).toMatch(
    `HttpErrorResponse {status: 404, statusText: 'Not Found', url: '${url}', error: null}`,
  );
});

it('shows the keys in which two stored JSON values differ, and where two long texts do', () => {
  const stored = (collapsed: boolean) =>
    JSON.stringify({ title: 'x'.repeat(80), side: { collapsed, width: 3 } });
  expect(change(stored(false), stored(true))).toBe(
    '{side: {collapsed: false}} → {side: {collapsed: true}}',
  );
  const start = 'word '.repeat(20);
  expect(change(`${start}old`, `${start}new`)).toBe(
    "'…word word word old' → '…word word word new'",
  );
});

it('shows no inner part of a secret', () => {
  const token = (end: string) => `eyJhbGciOiJIUzI1NiJ9.eyJ${'a'.repeat(70)}.signature${end}`;
  expect(change(token('one'), token('two'))).not.toContain('signature');
});

it("shows a large object without its depths, and a function without a trial's calls", () => {
  class Fixture2 {}
  const parts = Object.fromEntries([...'abcde'].map((key) => [key, { text: key.repeat(50) }]));
  expect(change(undefined, Object.assign(new Fixture2(), parts))).toBe(
    'undefined → Fixture {a: {…}, b: {…}, c: {…}, d: {…}, e: {…}}',
  );
  expect(describeInDetail(new Function('__kf.enter()'))).toBe('[function anonymous]');
});

it('leaves out the items that two long lists share', () => {
  const told = (facet: Facet, from: unknown[], to: unknown[]) =>
    describeChange(from, to, (value, other) => facet.describe(value as never, other));
  const letters = [...'aAbBcCdDeEfF'];
  expect(told(ENTRIES, letters, [...letters, 'g', 1])).toEqual({
    from: 'Map {6 others}',
    to: 'Map {6 others, g: 1}',
  });
  expect(told(ITEMS, letters, letters.with(10, '!')).to).toBe("[10 others, '!', 'F']");
  expect(told(ITEMS, [1, 2], [1, 3])).toEqual({ from: '[1, 2]', to: '[1, 3]' });
});
