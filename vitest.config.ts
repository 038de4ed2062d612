import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Tests wait on conditions, so these limits only end one that is stuck.
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { poll: { timeout: 30_000, interval: 25 } },
    // Most of the time goes in waiting for live streams, so more files than cores can run at once.
    maxWorkers: 4,
  },
});
