// A shared machine's speed drifts by far more than the 5% that is to be measured. Commands that take
// short turns meet the same drift, and each still has all the cores while it runs.
import { spawn } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';

const TURN_MS = 100;

/** Milliseconds on a clock that all processes share. */
const now = () => Number(process.hrtime.bigint()) / 1e6;

class Runner {
  output = '';
  status;
  #turns = [];
  #child;

  constructor({ args, cwd, env }) {
    this.#child = spawn(process.execPath, args, { cwd, env, detached: true });
    this.#signal('SIGSTOP');
    for (const stream of [this.#child.stdout, this.#child.stderr]) {
      stream.on('data', (text) => (this.output += text));
    }
    this.#child.on('close', (status) => (this.status = status ?? 1));
  }

  async takeTurn() {
    this.#signal('SIGCONT');
    const from = now();
    await setTimeout(TURN_MS);
    this.#signal('SIGSTOP');
    this.#turns.push([from, now()]);
  }

  /** How long it was running between two times of `process.hrtime`, in milliseconds. */
  timeBetween(start, end) {
    const overlap = ([from, to]) => Math.max(Math.min(to, end) - Math.max(from, start), 0);
    return this.#turns.reduce((sum, turn) => sum + overlap(turn), 0);
  }

  kill() {
    this.#signal('SIGKILL');
  }

  /** To the whole group, which holds the browser too. */
  #signal(name) {
    try {
      process.kill(-this.#child.pid, name);
    } catch (error) {
      if (error.code !== 'ESRCH') throw error;
    }
  }
}

/** Runs Node.js commands to their ends, one at a time. Needs POSIX signals. */
export async function runInTurns(commands) {
  const runners = commands.map((command) => new Runner(command));
  const killAll = () => runners.forEach((runner) => runner.kill());
  const onInterrupt = () => {
    killAll();
    process.exit(130);
  };
  process.once('SIGINT', onInterrupt);
  while (runners.some(({ status }) => status === undefined)) {
    // One that has ended keeps its turns, so that the other's timers run as they did before.
    for (const runner of runners) await runner.takeTurn();
  }
  process.off('SIGINT', onInterrupt);
  killAll();
  return runners;
}
