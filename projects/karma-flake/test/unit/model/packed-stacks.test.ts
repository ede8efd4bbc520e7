import fc from 'fast-check';
import { expect, it } from 'vitest';
import { StackPacker, StackUnpacker } from '../../../src/model/packed-stacks';

it('sends a line as text only once', () => {
  const packer = new StackPacker();
  expect(packer.pack(['at a', 'at b', 'at a'])).toEqual(['at a', 'at b', 0]);
  expect(packer.pack(['7', 'at b'])).toEqual(['7', 1]);
});

it('gives every stack back, also across the points where both ends start over', () => {
  const line = fc.nat(3000).map((number) => `at f${number}`);
  const stacks = fc.array(fc.array(line, { minLength: 40, maxLength: 60 }), { minLength: 60 });
  fc.assert(
    fc.property(stacks, (all) => {
      const [packer, unpacker] = [new StackPacker(), new StackUnpacker()];
      const sent = all.map((lines) => JSON.stringify(packer.pack(lines)));
      expect(sent.map((json) => unpacker.unpack(JSON.parse(json)))).toEqual(
        all.map((lines) => lines.join('\n')),
      );
    }),
    { seed: 1, numRuns: 10 },
  );
});
