import { defineConfig } from 'vitest/config';

const slow = { testTimeout: 120_000, hookTimeout: 180_000 };

// Tests import the built program as `#gateway/…`, and Node loads it as it would for a user.
const built = { server: { deps: { external: [/\/dist\//] } }, setupFiles: 'test/support/save-coverage.js' };

// Vite would pick the other build of graphql than Node does, and the two do not accept each other's objects.
const resolve = { alias: [{ find: /^graphql$/, replacement: 'graphql/index.js' }] };

const projects = [
  {
    test: {
      name: 'unit',
      include: ['test/unit/**/*.test.ts'],
      testTimeout: 60_000,
      isolate: false,
      tags: [
        { name: 'large', description: 'Needs an input at the full size of a limit, or thousands of inputs.' },
      ],
    },
  },
  {
    test: {
      name: 'api',
      include: ['test/api/**/*.test.ts'],
      globalSetup: 'test/support/global-setup.ts',
      isolate: false,
      ...slow,
    },
  },
  // Each of these files starts servers or commands of its own.
  {
    test: {
      name: 'servers',
      include: ['test/{embedded,servers}/**/*.test.ts', 'test/released/*.test.ts'],
      ...slow,
    },
  },
];

// What gets shipped: the package, the image and the chart. These need the npm registry and take minutes.
const release = {
  test: {
    name: 'release',
    include: ['test/release/**/*.test.ts'],
    testTimeout: 900_000,
    hookTimeout: 900_000,
  },
};

export default defineConfig(({ mode }) => ({
  test: {
    // Servers compete for the processor, and some tests look at all of IoTDB's queries and users.
    fileParallelism: false,
    projects: (mode === 'release' ? [release] : projects).map(({ test }) => ({
      resolve,
      test: { ...built, ...test },
    })),
  },
}));
