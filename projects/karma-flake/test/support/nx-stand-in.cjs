// Behaves as Nx does in the ways that matter here, and builds nothing: it lists the projects of
// graph.json, and runs a task's Karma in a forked process with a channel of its own.
// The version matrix runs the real Nx.
const { fork } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const [verb, task, ...flags] = process.argv.slice(2);

if (verb === 'graph') fs.copyFileSync('graph.json', task.replace('--file=', ''));
else if (verb === 'run') {
  const [project, target] = task.split(':');
  const { nodes } = JSON.parse(fs.readFileSync('graph.json', 'utf8')).graph;
  const given = flags.find((flag) => flag.startsWith('--karma-config='))?.split('=')[1];
  const env = { ...process.env, NX_TASK_TARGET_PROJECT: project, NX_TASK_TARGET_TARGET: target };
  fork(__filename, [], { env })
    .on('exit', (code) => (process.exitCode = code ?? 1))
    .send(given ?? nodes[project].data.targets[target].options.karmaConfig);
} else {
  process.once('message', async (file) => {
    const karma = require('karma');
    const how = { promiseConfig: true, throwErrors: true };
    const config = await karma.config.parseConfig(path.resolve(file), { singleRun: true }, how);
    await new karma.Server(config, (code) => process.exit(code)).start();
  });
}
