import { test as base, expect, type Page } from "@playwright/test";

import { type Demo, PASSWORD, startDemo } from "./demo";

export { expect, PASSWORD };

export type Username = "viewer" | "trader" | "backoffice" | "risk" | "admin" | "demo";

export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };

/** The browser logs every refused request, which a test of a refusal expects. A server error still fails. */
const REFUSAL = /Failed to load resource: (the server responded with a status of 4|net::ERR_INTERNET_DISCONNECTED)/;

/** Calls the API as the page's user, and returns the JSON of a successful reply. */
export async function api<T>(page: Page, method: string, route: string, data?: unknown): Promise<T> {
  const headers = { "X-Requested-With": "pankou", "Idempotency-Key": crypto.randomUUID() };
  const reply = await page.request.fetch(`/api/v1/${route}`, { method, data, headers });
  const body = await reply.text();
  expect(reply.ok(), `${method} ${route}: ${body}`).toBe(true);
  return JSON.parse(body || "null") as T;
}

export async function signIn(page: Page, username: string): Promise<void> {
  await api(page, "POST", "session", { username, password: PASSWORD });
}

async function venuesSettled(page: Page): Promise<void> {
  const waiting = async (): Promise<unknown[]> => {
    const venues = await api<{ items: { state: string }[] }>(page, "GET", "venues");
    return venues.items.filter((venue) => ["connecting", "reconciling"].includes(venue.state));
  };
  await expect.poll(waiting, { message: "the demo's venues finish connecting" }).toEqual([]);
}

interface Options {
  /** Who the page is signed in as; null for nobody. */
  user: Username | null;
  /** Further console errors that the test causes on purpose. */
  expectedErrors: RegExp | null;
}

interface Shared {
  /** Further flags for `pankou demo`, such as `--replay`. */
  demoFlags: string[];
  /** One demo serves every test with the same flags, so a test leaves the desk fit to trade. */
  demo: Demo;
}

export const test = base.extend<Options, Shared>({
  user: ["demo", { option: true }],
  expectedErrors: [null, { option: true }],
  demoFlags: [[], { option: true, scope: "worker" }],
  demo: [
    async ({ demoFlags }, use) => {
      const demo = await startDemo(demoFlags);
      await use(demo);
      await demo.stop();
    },
    { scope: "worker", timeout: 180_000 },
  ],
  baseURL: ({ demo }, use) => use(demo.url),
  page: async ({ page, user, expectedErrors }, use) => {
    const errors: string[] = [];
    // Panics and violations of the content security policy both arrive here.
    page.on("console", (message) => {
      if (message.type() === "error" && !REFUSAL.test(message.text())) errors.push(message.text());
    });
    page.on("pageerror", (error) => errors.push(error.message));
    if (user) {
      await signIn(page, user);
      await venuesSettled(page);
    }
    await use(page);
    expect(errors.filter((error) => !expectedErrors?.test(error)), "errors in the browser's console").toEqual([]);
  },
});
