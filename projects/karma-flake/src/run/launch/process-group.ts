import { spawn, spawnSync, type ChildProcessByStdio, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import type { Readable } from 'node:stream';

const IS_WINDOWS = process.platform === 'win32';

/**
 * Waits for the end of its input, which comes when this process dies, even of SIGKILL. Then it
 * gives the group ($1) time to remove its temporary files, kills it, and removes the folder ($2).
 */
const WATCHDOG = 'read _; kill -s INT -- "-$1"; sleep 2; kill -s KILL -- "-$1"; rm -rf -- "$2"';

/** A Node process with all that it starts: builders, esbuild and browsers. None outlives this one. */
export class ProcessGroup {
  readonly leader: ChildProcessByStdio<null, Readable, Readable>;
  /** Windows needs none: it ends the children of a Node process together with it. */
  private readonly watchdog: ReturnType<typeof spawn> | undefined;

  constructor(args: string[], where: Pick<SpawnOptions, 'env' | 'cwd'>, temporaryFolder: string) {
    // A detached child leads a process group, which its own children join.
    this.leader = spawn(process.execPath, args, {
      detached: !IS_WINDOWS,
      stdio: ['ignore', 'pipe', 'pipe'],
      ...where,
    });
    // A browser left behind would hold the pipes open.
    this.leader.on('exit', () => this.kill());
    if (IS_WINDOWS || this.leader.pid === undefined) return;
    const words = ['-c', WATCHDOG, 'karma-flake', String(this.leader.pid), temporaryFolder];
    this.watchdog = spawn('/bin/sh', words, {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    // With no shell, the hunt goes on unguarded.
    this.watchdog.on('error', () => undefined);
  }

  /** Windows has no signals, so there the processes just end. */
  kill(signal: NodeJS.Signals = 'SIGKILL'): void {
    const { pid, exitCode } = this.leader;
    if (pid === undefined) return;
    if (IS_WINDOWS) {
      if (exitCode === null) spawnSync('taskkill', ['/pid', String(pid), '/T', '/F']);
      return;
    }
    try {
      process.kill(-pid, signal);
    } catch {
      // The whole group has ended already.
    }
  }

  /** Call once the group has ended, since its id may then be given to another. */
  async dismissWatchdog(): Promise<void> {
    if (this.watchdog?.kill('SIGKILL')) await once(this.watchdog, 'exit');
  }
}
