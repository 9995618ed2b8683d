import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const BROWSER_FILES = ['src/modules/pages/static/**'];

export default defineConfig(
  { ignores: ['dist', 'data', '.cache', 'src/iotdb/thrift/generated'] },
  js.configs.recommended,
  { ignores: BROWSER_FILES, languageOptions: { globals: globals.node } },
  { files: BROWSER_FILES, languageOptions: { globals: globals.browser } },
  { files: ['test/**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['src/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      // Nest modules are empty decorated classes, and DTO instances are used as plain data.
      '@typescript-eslint/no-extraneous-class': 'off',
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
);
