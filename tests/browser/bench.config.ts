import { defineConfig } from "@playwright/test";

import base from "./playwright.config";

export default defineConfig(base, { testDir: "bench", timeout: 1_200_000, use: { viewport: { width: 1920, height: 1080 } } });
