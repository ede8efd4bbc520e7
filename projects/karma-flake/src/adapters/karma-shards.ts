import type { Run } from '../model/report';
import type { KarmaConfig } from './karma-server';

/** Which part of the suite a browser runs. karma-parallel may divide a CI machine's shard further. */
export function shardOf({ client, parallelOptions }: KarmaConfig, browserId: string): Run['shard'] {
  const isSharded = client.shardIndex != null && client.totalShards != null;
  const machine = isSharded
    ? { index: Number(client.shardIndex), total: Number(client.totalShards) }
    : undefined;
  const { executors = 1, shardIndexMap } = parallelOptions ?? {};
  const executor = shardIndexMap?.[browserId];
  if (executor === undefined || executors < 2) return machine;
  const { index = 0, total = 1 } = machine ?? {};
  return { index: index * executors + executor, total: total * executors };
}
