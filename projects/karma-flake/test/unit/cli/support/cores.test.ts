import { expect, it } from 'vitest';
import { cpuQuota } from '../../../../src/cli/support/cores';
import { Folder } from '../../../support/folder';

const v1 = (quota: number) => ({
  'cpu/cpu.cfs_quota_us': `${quota}\n`,
  'cpu/cpu.cfs_period_us': '100000\n',
});

it.each([
  ['a v2 container', '0::/', { 'cpu.max': '150000 100000\n' }, 1.5],
  ['v2 with no limit', '0::/', { 'cpu.max': 'max 100000\n' }, Infinity],
  ['a v2 parent', '0::/a/b', { 'a/cpu.max': '200 100\n', 'a/b/cpu.max': '400 100\n' }, 2],
  ["another's v2 group", '0::/a', { 'b/cpu.max': '100 100\n' }, Infinity],
  ['a v1 container', '4:memory:/docker/1\n3:cpu,cpuacct:/docker/1', v1(100_000), 1],
  ['v1 with no limit', '3:cpu,cpuacct:/', v1(-1), Infinity],
  ['a system with no control groups', '', {}, Infinity],
])('reads the CPU quota of %s', (_, groups, files, cores) => {
  const root = new Folder({ 'proc/self/cgroup': `${groups}\n` });
  for (const [file, text] of Object.entries(files)) root.write(`sys/fs/cgroup/${file}`, text);
  expect(cpuQuota(root.dir)).toBe(cores);
});
