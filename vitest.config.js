import { defineConfig } from 'vitest/config';

const slow = { testTimeout: 120_000, hookTimeout: 180_000 };

export default defineConfig({
  test: {
    // Servers compete for the processor, and some tests look at all of IoTDB's queries and users.
    fileParallelism: false,
    projects: [
      { test: { name: 'unit', include: ['test/unit/**/*.test.ts'], testTimeout: 60_000, isolate: false } },
      {
        test: {
          name: 'api',
          include: ['test/api/**/*.test.ts'],
          globalSetup: 'test/support/global-setup.ts',
          isolate: false,
          ...slow,
        },
      },
      // Each of these files starts servers of its own.
      { test: { name: 'servers', include: ['test/{embedded,servers}/**/*.test.ts'], ...slow } },
    ],
  },
});
