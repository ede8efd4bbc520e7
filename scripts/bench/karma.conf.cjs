// The overhead benchmark's Karma config. BENCH_STEP "build" runs under `ng test` and keeps the
// bundles; "time" and "heap" serve them again with plain Karma, so that no build is measured.
// BENCH_SIDE is the folder with this side's `case.json`, where its result goes too.
const { cpSync, readFileSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');

const { BENCH_STEP, BENCH_SIDE } = process.env;
const reporter = (create, inject) => ({
  'reporter:bench': ['factory', Object.assign(create, { $inject: inject })],
});

function keepBuild(config) {
  return {
    adapters: [],
    onRunStart() {
      cpSync(config.basePath, 'built', { recursive: true });
      const files = config.files.map((file) => ({
        ...file,
        pattern: file.pattern.replace(config.basePath, resolve('built')),
      }));
      writeFileSync('files.json', JSON.stringify(files));
      process.exit(0);
    },
  };
}

/** Orders the files as `@angular/build` did, and notes when the page starts and Karma ends. */
function measure(config, emitter) {
  const built = JSON.parse(readFileSync('files.json', 'utf8'));
  const frameworks = config.files.splice(0).map((file) => ({ ...file, type: 'module' }));
  const isFramework = ({ pattern }) => frameworks.some((file) => file.pattern === pattern);
  const at = built.findIndex(isFramework);
  config.files.push(
    ...built.slice(0, at),
    ...frameworks,
    ...built.slice(at).filter((file) => !isFramework(file)),
  );
  if (BENCH_STEP === 'heap')
    config.files.push({ ...frameworks[0], pattern: resolve(__dirname, 'heap-probe.js') });

  const result = {};
  const now = () => Number(process.hrtime.bigint()) / 1e6;
  emitter.on('browser_register', () => (result.start = now()));
  emitter.on('browser_info', (_browser, info) => Object.assign(result, info.bench));
  emitter.on('run_complete', (_browsers, { success }) => (result.passed = success));
  emitter.on('exit', (done) => {
    writeFileSync(resolve(BENCH_SIDE, 'result.json'), JSON.stringify({ ...result, end: now() }));
    done();
  });
  return { adapters: [] };
}

module.exports = (config) => {
  require(resolve(BENCH_SIDE, 'karma.conf.js'))(config);
  config.reporters.push('bench');
  if (BENCH_STEP === 'build') return void config.plugins.push(reporter(keepBuild, ['config']));
  config.plugins.push(reporter(measure, ['config', 'emitter']));
  config.basePath = resolve('built');
  if (BENCH_STEP === 'heap')
    config.customLaunchers.Headless.flags.push(
      '--js-flags=--expose-gc',
      '--enable-precise-memory-info',
    );
};
