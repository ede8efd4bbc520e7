import spawn from 'cross-spawn';

const TIME_LIMIT_MS = 10 * 60_000;
const GRACE_MS = 4000;
const QUIET_TOOLS = {
  NO_COLOR: '1',
  NG_CLI_ANALYTICS: 'false',
  NX_DAEMON: 'false',
  NX_NO_CLOUD: 'true',
};

/** Starts a command, collecting its output. A failed check can print it from `log`. */
export function start([command, ...args], { cwd, env, log }) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(KARMA_FLAKE_|GITHUB_|FORCE_COLOR$|npm_(?!config_(registry|cache)))/.test(name),
  );
  const child = spawn(command, args, {
    cwd,
    env: { ...Object.fromEntries(inherited), ...QUIET_TOOLS, ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  log(`\n$ ${[command, ...args].join(' ')}\n`);
  let output = '';
  const streams = [child.stdout, child.stderr];
  for (const stream of streams) {
    stream.setEncoding('utf8').on('data', (text) => {
      output += text;
      log(text);
    });
  }
  const stop = () => {
    // Karma closes its browsers on SIGINT, but the builder's watcher keeps the process alive.
    child.kill('SIGINT');
    setTimeout(() => child.kill('SIGKILL'), GRACE_MS).unref();
  };
  const limit = setTimeout(stop, TIME_LIMIT_MS);
  const finished = new Promise((done, fail) => {
    child.on('error', fail).on('close', (code) => done({ code, output }));
  }).finally(() => clearTimeout(limit));
  const isRunning = () => child.exitCode === null && child.signalCode === null;
  return { finished, stop, output: () => output, isRunning };
}
