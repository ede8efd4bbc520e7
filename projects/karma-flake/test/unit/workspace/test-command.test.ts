import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { testContext, type TestProcess } from '../../../src/workspace/test-command';

const dir = fs.mkdtempSync(join(tmpdir(), 'test-command-'));
afterAll(() => fs.rmSync(dir, { recursive: true }));

function workspace(name: string, content: object | string) {
  fs.mkdirSync(join(dir, name));
  const text = typeof content === 'string' ? content : JSON.stringify({ projects: content });
  fs.writeFileSync(join(dir, name, 'angular.json'), text);
  return join(dir, name);
}
const project = (root: string, karmaConfig: string) => ({
  root,
  architect: { test: { builder: '@angular/build:karma', options: { karmaConfig } } },
});
const one = workspace('one', { app: project('', 'karma.conf.js'), docs: { root: 'docs' } });
const many = workspace('many', {
  app: project('', 'karma.conf.js'),
  twin: project('twin', 'karma.conf.js'),
  lib: project('lib', 'lib/karma.conf.js'),
});

function contextOf(words: string, more: Partial<TestProcess> = {}) {
  const argv = ['node', ...words.split(' ')];
  const { project, command } = testContext({ argv, env: {}, cwd: many, title: '', ...more });
  return [project, command.join(' ')];
}

it('keeps a command that covers one project as it was typed', () => {
  expect(contextOf('/bin/ng.js test -c ci', { cwd: one })).toEqual(['app', 'ng test -c ci']);
  expect(contextOf('ng test --no-watch lib')).toEqual(['lib', 'ng test --no-watch lib']);
  expect(contextOf('ng run lib:test:ci')).toEqual(['lib', 'ng run lib:test:ci']);
  expect(contextOf('/bin/karma start k.js')).toEqual([undefined, 'karma start k.js']);
});

it.each([
  ['the title', { title: 'ng test --no-watch (twin)' }, 'twin'],
  ['a config of its own', { configFile: join(many, 'lib/karma.conf.js') }, 'lib'],
  ["that config's folder", { basePath: join(many, 'lib') }, 'lib'],
  ['its specs', { configFile: join(many, 'karma.conf.js'), specFiles: ['twin/a.ts'] }, 'twin'],
])('finds which of several projects is running by %s', (_, facts, name) => {
  expect(contextOf('ng test --no-watch', facts)).toEqual([name, `ng test ${name} --no-watch`]);
});

it('does not guess', () => {
  const configFile = join(many, 'karma.conf.js');
  expect(contextOf('ng test', { configFile })).toEqual([undefined, 'ng test']);
  expect(contextOf('ng test', { cwd: workspace('broken', '{') })).toEqual([undefined, 'ng test']);
});

it("gives Nx's task, past its cache", () => {
  const env = {
    NX_TASK_TARGET_PROJECT: 'shop',
    NX_TASK_TARGET_TARGET: 'unit',
    NX_TASK_TARGET_CONFIGURATION: 'ci',
  };
  expect(contextOf('/nx/bin/run-executor.js', { env })).toEqual([
    'shop',
    'nx run shop:unit:ci --watch=false --skip-nx-cache',
  ]);
  expect(contextOf('karma start', { env })).toEqual(['shop', 'karma start']);
});
