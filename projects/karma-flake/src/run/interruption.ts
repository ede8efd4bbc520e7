const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
/** For the reporters to finish. `ng test` would then go on to its next project. */
const GRACE_MS = 10_000;

const interruption = new AbortController();
/** Several browsers may be at work. */
let working = 0;
let restore: (() => void)[] = [];

/**
 * Gives the work a signal for Ctrl-C. The runner's own handler would end the process before the
 * report is written, and Karma's with the exit code 0.
 */
export async function untilInterrupted<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  if (working++ === 0) restore = SIGNALS.map(takeOver);
  try {
    return await work(interruption.signal);
  } finally {
    // After a Ctrl-C they stay ours, since npx passes the same one on a second time.
    if (--working === 0 && !interruption.signal.aborted) for (const each of restore) each();
  }
}

export function wasInterrupted(): boolean {
  return interruption.signal.aborted;
}

function takeOver(signal: NodeJS.Signals): () => void {
  const others = process.rawListeners(signal) as NodeJS.SignalsListener[];
  process.on(signal, interrupt);
  for (const listener of others) process.off(signal, listener);
  return () => {
    for (const listener of others) process.on(signal, listener);
    process.off(signal, interrupt);
  };
}

function interrupt(): void {
  interruption.abort();
  setTimeout(() => process.exit(1), GRACE_MS).unref();
}
