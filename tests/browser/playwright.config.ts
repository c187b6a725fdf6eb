import { defineConfig } from "@playwright/test";

export default defineConfig({
  testDir: "specs",
  outputDir: "results/tests",
  workers: 1,
  forbidOnly: Boolean(process.env.CI),
  // A test that passes only on its second try is listed as flaky.
  retries: process.env.CI ? 1 : 0,
  reporter: "list",
  // Generous, because the tests must pass on a small, busy machine.
  timeout: 180_000,
  expect: { timeout: 30_000 },
  use: {
    launchOptions: { executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" },
    actionTimeout: 30_000,
    locale: "en-GB",
    viewport: { width: 1366, height: 768 },
    screenshot: "only-on-failure",
  },
});
