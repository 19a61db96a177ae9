const shared = {
  transform: { '\\.ts$': '<rootDir>/scripts/jest-transform.cjs' },
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  modulePathIgnorePatterns: ['<rootDir>/.*/package\\.json'],
  // Looking a global up through the sandbox costs far more than the arithmetic.
  sandboxInjectedGlobals: ['Math'],
  setupFilesAfterEnv: ['<rootDir>/test/support/cleanup.ts'],
};

export default {
  testTimeout: 60_000,
  projects: [
    { ...shared, displayName: 'core', testMatch: ['<rootDir>/test/**/*.test.ts', '!**/*.services.test.ts'] },
    { ...shared, displayName: 'services', testMatch: ['<rootDir>/test/**/*.services.test.ts'] },
  ],
};
