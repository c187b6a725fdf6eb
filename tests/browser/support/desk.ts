import type { Locator, Page } from "@playwright/test";

import { api, expect } from "./fixtures";

/** The id of the best match for a search, since the demo's contract months follow the date. */
export async function find(page: Page, words: string): Promise<string> {
  const found = await api<{ items: { id: string }[] }>(page, "GET", `instruments?q=${encodeURIComponent(words)}&limit=1`);
  return found.items[0].id;
}

export function quoteRows(page: Page): Locator {
  return page.getByRole("grid", { name: "Quotes" }).locator(".rows").getByRole("row");
}

/** Waits for the text to differ from what it is now. */
export async function expectToMove(moving: Locator): Promise<void> {
  await expect(moving).toContainText(/\d/);
  await expect(moving).not.toHaveText((await moving.textContent()) ?? "");
}

/** Does something, and waits until the server has stored the preference or watchlist that it changes. */
export async function saving(page: Page, name: string, action: () => Promise<unknown>): Promise<void> {
  const saved = page.waitForResponse((reply) => reply.request().method() === "PUT" && reply.url().includes(name));
  await action();
  expect((await saved).ok()).toBe(true);
}

export function toNumber(text: string | null): number {
  return Number(text?.replace(/[,%]/g, ""));
}
