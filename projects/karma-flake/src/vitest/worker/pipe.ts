import { readSync, writeSync } from 'node:fs';
import type { Transport } from '../../page/core/link';
import { PIPE, type FromWorker } from '../protocol';

// Taken now: specs replace these.
const { parse, stringify } = JSON;
const { concat, from } = Buffer;
const chunk = Buffer.alloc(2 ** 16);
const LINE_END = 10;

/** It has left this process on return, so no hang or crash can lose it. */
export function tell(message: FromWorker): void {
  const bytes = from(`${stringify(message)}\n`);
  for (let sent = 0; sent < bytes.length;) sent += writeSync(PIPE, bytes, sent);
}

export function ask(message: FromWorker): unknown {
  tell(message);
  const parts: Buffer[] = [];
  while (parts.at(-1)?.at(-1) !== LINE_END) {
    const length = readSync(PIPE, chunk);
    if (length === 0) throw new Error('karma-flake has ended');
    parts.push(from(chunk.subarray(0, length)));
  }
  return parse(concat(parts).toString());
}

export const transport: Transport = {
  tell: (body) => tell({ route: 'events', body }),
  ask: async (route, body) => ask({ route, body } as FromWorker),
  askAndBlock: (route, body) => ask({ route, body } as FromWorker),
};
