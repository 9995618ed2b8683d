import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const BROWSER_FILES = ['web/**'];

/** The folders of src/, from the bottom up. A folder may import only those that come before it. */
// prettier-ignore
const LAYERS = [
  'errors', 'runtime', 'iotdb', 'formats', 'config', 'observability', 'data', 'dto', 'pipeline', 'modules', 'server', 'cli',
];

const importsPointDown = LAYERS.slice(0, -1).map((layer, at) => ({
  files: [`src/${layer}/**/*.ts`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${LAYERS.slice(at + 1).join('|')})/`,
            message: `src/${layer} may import only the layers below it; see docs/architecture.md.`,
          },
        ],
      },
    ],
  },
}));

export default defineConfig(
  { ignores: ['dist', 'data', '.cache', 'coverage', 'examples/*/generated', 'src/iotdb/thrift/generated'] },
  js.configs.recommended,
  { ignores: BROWSER_FILES, languageOptions: { globals: globals.node } },
  { files: BROWSER_FILES, languageOptions: { globals: globals.browser } },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts', 'web/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // Nest modules are empty decorated classes, and DTO instances are used as plain data.
      '@typescript-eslint/no-extraneous-class': 'off',
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  {
    files: ['web/**/*.{ts,tsx}'],
    rules: { '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }] },
  },
  importsPointDown,
);
