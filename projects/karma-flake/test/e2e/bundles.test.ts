import { expect, it, onTestFinished } from 'vitest';
import { namedFindings } from '../support/findings';
import { Workspace } from '../support/workspace';

function workspaceOf(fixture: string) {
  const workspace = new Workspace(`bundles/${fixture}`);
  onTestFinished(() => workspace.remove());
  return workspace;
}

it("finds leaks below a template string that looks like a bundle's banner", async () => {
  const { report } = await workspaceOf('angular').ngTest();
  expect(namedFindings(report)).toHaveLength(2);
  expect(namedFindings(report)).toEqual(
    expect.arrayContaining([
      expect.objectContaining({
        site: expect.objectContaining({ file: 'src/sample.ts', line: 10 }),
      }),
      expect.objectContaining({ subject: 'settings.language' }),
    ]),
  );
});

it('finds the files of a folder whose name starts like that of basePath', async () => {
  const { report } = await workspaceOf('plain').karmaStart({
    karma: { basePath: 'src/app', files: ['../app-kit/*.js'] },
  });
  expect(namedFindings(report)).toMatchObject([
    { site: { file: 'src/app-kit/kit.spec.js', line: 3 } },
  ]);
});
