import { expect, it, vi } from 'vitest';
import { ValueReader } from '../../../../src/page/variables/values';
import { VariableSnapshot } from '../../../../src/page/variables/variable-snapshot';

vi.stubGlobal('Node', class {});

function snapshotOf(initial: unknown, argumentsOf = new WeakMap<object, unknown[]>()) {
  const box = { value: initial };
  const variable = {
    name: 'shop',
    place: '1:10',
    get: () => box.value,
    set: (value: unknown) => (box.value = value),
  };
  const reader = new ValueReader({ variables: [], fields: [], argumentsOf });
  const snapshot = new VariableSnapshot([{ id: 'shop', kind: 'variable', variable }], reader);
  return { box, snapshot };
}

it('names each change by its shortest path, and undoes it', () => {
  const symbol = Symbol('tag');
  const [line, price, member, answer] = [{ count: 1 }, { cents: 1 }, { seen: 1 }, { ok: true }];
  const shop = {
    lines: [line],
    prices: new Map([['tea', price]]),
    members: new Set([member]),
    pattern: /a/g,
    answer: Promise.resolve(answer),
    [symbol]: 1,
  };
  const { box, snapshot } = snapshotOf(shop, new WeakMap([[shop.answer, [answer]]]));
  box.value = null;
  line.count = price.cents = member.seen = shop[symbol] = 2;
  answer.ok = false;
  shop.lines.push(line);
  shop.pattern.test('a');

  const changes = snapshot.changes();
  expect(changes.map(({ id }) => id)).toEqual([
    'shop| =',
    'shop|[Symbol(tag)] .',
    'shop|.lines .',
    'shop|.pattern.lastIndex .',
    'shop|.lines[0].count .',
    "shop|.prices.get('tea').cents .",
    'shop|.members[member].seen .',
    'shop|.answer (value).ok .',
  ]);
  expect(changes[5]!.describe()).toMatchObject({
    variable: { name: 'shop' },
    path: ".prices.get('tea').cents",
    change: { from: '1', to: '2' },
  });
  for (const change of changes) void change.undo();
  expect(snapshot.changes()).toEqual([]);
  expect([box.value, shop.lines]).toEqual([shop, [{ count: 1 }]]);
});

it('takes a deep freeze for one change', () => {
  const shop = { till: {} };
  const { snapshot } = snapshotOf(shop);
  Object.freeze(Object.freeze(shop).till);
  expect(snapshot.changes().map(({ id }) => id)).toEqual(['shop| frozen']);
  expect(snapshot.freezesOf(shop.till)).toContain('shop| frozen');
});

it('tells of each write to a watched key, and of no other', () => {
  const shop: Record<string, number> = {};
  const hasChanged = snapshotOf(shop).snapshot.watch('shop|.total .')!;
  shop['other'] = 1;
  expect(hasChanged()).toBe(false);
  shop['total'] = 1;
  expect([hasChanged(), hasChanged()]).toEqual([true, false]);
});
