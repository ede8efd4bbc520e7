import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

/** Node 20 counts the host's cores, whatever a container's CPU quota. */
export function usableCores(): number {
  return Math.min(availableParallelism(), Math.ceil(cpuQuota()));
}

/** In cores: the lowest quota of this process's Linux control group and those above it. */
export function cpuQuota(root = '/'): number {
  const read = (...path: string[]): string => {
    try {
      return readFileSync(join(root, ...path), 'utf8');
    } catch {
      return '';
    }
  };
  const quotaOf = (controllers: string, group: string): number => {
    const [quota = 0, period = 0] = (
      controllers === ''
        ? read('sys/fs/cgroup', group, 'cpu.max').split(' ')
        : ['quota', 'period'].map((name) => read('sys/fs/cgroup/cpu', group, `cpu.cfs_${name}_us`))
    ).map(Number);
    // No limit is "max" in cgroup v2, and -1 in v1.
    return quota > 0 && period > 0 ? quota / period : Infinity;
  };
  const quotas = read('proc/self/cgroup')
    .split('\n')
    .flatMap((line) => {
      const [, controllers = 'none', ...path] = line.split(':');
      if (controllers !== '' && !controllers.split(',').includes('cpu')) return [];
      // A container may see its own group at the top, while the path is still the host's.
      const names = path.join(':').split('/');
      return names.map((_, at) => quotaOf(controllers, names.slice(0, at + 1).join('/')));
    });
  return Math.min(...quotas);
}
