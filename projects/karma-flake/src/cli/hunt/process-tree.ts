import { spawnSync, type ChildProcess } from 'node:child_process';

/** Outside Windows a detached child leads a process group, which its browsers join. */
export const OWN_GROUP = { detached: process.platform !== 'win32' };

/** Signals the child and all that it started. Windows has no signals, so there they just end. */
export function signalTree({ pid, exitCode }: ChildProcess, signal: NodeJS.Signals): void {
  if (pid === undefined) return;
  if (process.platform === 'win32') {
    if (exitCode === null) spawnSync('taskkill', ['/pid', String(pid), '/T', '/F']);
    return;
  }
  try {
    process.kill(-pid, signal);
  } catch {
    // The whole group has ended already.
  }
}
