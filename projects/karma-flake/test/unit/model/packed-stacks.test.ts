import fc from 'fast-check';
import { expect, it } from 'vitest';
import { StackPacker, StackUnpacker } from '../../../src/model/packed-stacks';

it('sends a line as text only once, and a known stack as one number', () => {
  const packer = new StackPacker();
  expect(packer.pack('at a\nat b\nat a')).toEqual(['at a', 'at b', 0]);
  expect(packer.pack('7\nat b')).toEqual(['7', 1]);
  expect(packer.pack('at a\nat b\nat a')).toEqual([2]);
});

it('gives every stack back, also across the points where both ends start over', () => {
  const line = fc.nat(3000).map((number) => `at f${number}`);
  const long = fc.array(line, { minLength: 40, maxLength: 60 }).map((lines) => lines.join('\n'));
  const stack = fc.oneof(long, line, fc.constantFrom('', '\n', 'at f1\nat f2'));
  fc.assert(
    fc.property(fc.array(stack, { minLength: 200 }), (all) => {
      const [packer, unpacker] = [new StackPacker(), new StackUnpacker()];
      const sent = all.map((each) => JSON.stringify({ stack: packer.pack(each) }));
      expect(sent.map((json) => unpacker.unpack(JSON.parse(json)).stack)).toEqual(all);
    }),
    { seed: 1, numRuns: 10 },
  );
});
