import js from '@eslint/js';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const SOURCE = 'projects/karma-flake/src';

/** Each folder of the source imports only from the rows below its own. */
const LAYERS = [
  ['cli', 'schematics'],
  ['karma', 'vitest'],
  ['run'],
  ['fix'],
  ['hunt', 'report', 'store', 'workspace'],
  ['findings'],
  ['sources'],
  ['page', 'testing'],
  ['model'],
];

const importRules = LAYERS.flatMap((row, depth) =>
  row.map((folder) => {
    const barred = LAYERS.slice(0, depth + 1)
      .flat()
      .filter((other) => other !== folder);
    const isInBrowser = folder === 'page' || folder === 'testing';
    const patterns = [
      {
        regex: `^(\\.\\./)+(${barred.join('|')})/${folder === 'testing' ? '(?!libraries/|state/(snapshot|reading|facets)$)' : ''}`,
        message: `${folder}/ imports only from the folders below it: see docs/contributing.md.`,
      },
      ...(isInBrowser
        ? [{ regex: '^lodash$', message: 'Import the one function: lodash/cloneDeep.' }]
        : [{ regex: '^(\\.\\./)+(page|testing)/', message: 'That code runs in the browser.' }]),
    ];
    return {
      files: [`${SOURCE}/${folder}/**/*.ts`],
      rules: { 'no-restricted-imports': ['error', { patterns }] },
    };
  }),
);

export default tseslint.config(
  { ignores: ['dist', 'coverage', '.angular', '.scratch', '.karma-flake'] },
  js.configs.recommended,
  tseslint.configs.strict,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.{js,cjs}'],
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: [`${SOURCE}/**/*.ts`],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-floating-promises': 'error',
    },
  },
  importRules,
  {
    // This part of vitest/ runs beside the specs, as page/ does.
    files: [`${SOURCE}/vitest/worker/*.ts`],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: '^\\.\\./\\.\\./(?!page/|model/)',
              message: 'That code runs outside the worker.',
            },
          ],
        },
      ],
    },
  },
  {
    files: [
      'projects/karma-flake/test/**',
      'projects/demo-app/**/*.spec.ts',
      'scripts/matrix/cases/**',
    ],
    languageOptions: { globals: { ...globals.browser, ...globals.jasmine } },
    rules: {
      '@typescript-eslint/no-explicit-any': 'off',
      '@typescript-eslint/no-non-null-assertion': 'off',
      '@typescript-eslint/no-extraneous-class': 'off',
    },
  },
);
