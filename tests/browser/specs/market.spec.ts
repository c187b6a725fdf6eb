import { execFileSync } from "node:child_process";
import { readFile } from "node:fs/promises";

import type { WebSocketRoute } from "@playwright/test";

import { expectToMove, find, quoteRows, saving, toNumber } from "../support/desk";
import { api, expect, test } from "../support/fixtures";

const READ_SHEET = "import sys, zipfile; sys.stdout.buffer.write(zipfile.ZipFile(sys.argv[1]).read('xl/worksheets/sheet1.xml'))";

test.use({ user: "viewer" });

test("the desk opens on moving prices, and a click drives the chart and the depth", async ({ page }) => {
  await page.goto("/");
  const row = quoteRows(page).nth(1);
  await expectToMove(row);
  await row.click();
  const name = await row.getByRole("gridcell").first().innerText();
  await expect(page.getByRole("heading", { name })).toBeVisible();
  await expect(page.getByRole("img", { name: `Chart of ${name}` })).toHaveAttribute("data-bars", /\d{3}/);
  await expect(page.getByRole("button", { name: /^(Bid|Ask) [1-5] \d/ })).toHaveCount(10);

  await page.getByRole("tab", { name: "30m" }).click();
  await page.reload();
  await expect(page.getByRole("heading", { name })).toBeVisible();
  await expect(page.getByRole("tab", { name: "30m" })).toHaveAttribute("aria-selected", "true");
});

test("an exchange's board narrows by product, sorts, filters and exports", async ({ page }) => {
  await page.goto("/market?view=board");
  await page.getByLabel("List", { exact: true }).selectOption("SHFE");
  await expect(page.getByLabel("Product")).toContainText("Gold");
  await page.getByLabel("Product").selectOption("cu");
  await expect(quoteRows(page).filter({ hasNotText: "Copper" })).toHaveCount(0);
  await page.reload();
  await expect(page.getByLabel("Product")).toHaveValue("cu");

  const codes = quoteRows(page).locator(":nth-child(2)");
  await expectToMove(quoteRows(page).first());
  const ascending = (await codes.allInnerTexts()).sort();
  expect(ascending.length).toBeGreaterThan(1);
  await page.locator(".desk-list").getByRole("button", { name: "Code" }).dblclick();
  await expect(codes).toHaveText(ascending.toReversed());
  await page.getByLabel("Filter Quotes").fill(ascending[0].toUpperCase());
  await expect(codes).toHaveText([ascending[0]]);

  await page.locator(".desk-list").getByRole("button", { name: "Export" }).click();
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "CSV" }).click()]);
  const lines = (await readFile(await download.path(), "utf8")).trim().split(/\r?\n/);
  expect(lines).toEqual([expect.stringContaining("Name,Code,Last"), expect.stringMatching(`^Copper \\d+,${ascending[0]},\\d+,`)]);

  await page.locator(".desk-list").getByRole("button", { name: "Export" }).click();
  const [workbook] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Excel" }).click()]);
  expect(workbook.suggestedFilename()).toMatch(/^Quotes .*\.xlsx$/);
  const sheet = execFileSync("python3", ["-c", READ_SHEET, await workbook.path()], { encoding: "utf8" });
  expect(sheet).toMatch(new RegExp(`<t>${ascending[0]}</t></is></c><c r="C2"[^>]*><v>\\d+</v>`));
});

test("a long list draws only the rows in view, and the keyboard reaches its end", async ({ page }) => {
  const { items } = await api<{ items: { id: string }[] }>(page, "GET", "instruments?exchange=SHFE&limit=1000");
  await page.goto("/market?list=SHFE");
  const grid = page.getByRole("grid", { name: "Quotes" });
  await expect(grid).toHaveAttribute("aria-rowcount", String(items.length + 1));
  expect(await quoteRows(page).count()).toBeLessThan(items.length);
  await grid.press("End");
  await grid.press("Enter");
  await expect(page.locator(".heading")).toContainText(items.at(-1)!.id);
  await expect(grid.locator(".current")).toBeInViewport();
});

test("the palette finds by code, name and pinyin initials, and runs commands", async ({ page }) => {
  await page.goto("/market");
  await expect(page.locator(".heading")).toBeVisible();
  const rubber = await find(page, "ru");
  for (const [key, words, id] of [
    ["/", "６０００００.SH", "SSE:600000"],
    ["Control+k", "橡胶", rubber],
    ["/", "gzmt", "SSE:600519"],
  ]) {
    await page.keyboard.press(key);
    await page.getByRole("combobox", { name: "Search" }).fill(words);
    await page.keyboard.press("Enter");
    await expect(page.locator(".heading")).toContainText(id);
  }
  await page.keyboard.press("/");
  await page.getByRole("combobox", { name: "Search" }).fill("longer period");
  await page.keyboard.press("Enter");
  await expect(page).toHaveURL(/period=10m/);
  await page.keyboard.press("[");
  await expect(page.getByRole("tab", { name: "5m" })).toHaveAttribute("aria-selected", "true");
  await page.keyboard.press("?");
  await expect(page.getByRole("dialog", { name: "Shortcuts" })).toContainText("Buy");
});

test("an input method's unfinished syllables search for nothing, and its Enter picks nothing", async ({ page, context }) => {
  await page.goto("/market/SSE:600000");
  await expect(page.locator(".heading")).toBeVisible();
  await page.keyboard.press("/");
  const search = page.getByRole("combobox", { name: "Search" });
  await expect(search).toBeFocused();
  const asked: string[] = [];
  page.on("request", (request) => asked.push(...new URL(request.url()).searchParams.getAll("q")));
  const keyboard = await context.newCDPSession(page);
  await keyboard.send("Input.imeSetComposition", { text: "mao'tai", selectionStart: 7, selectionEnd: 7 });
  await keyboard.send("Input.dispatchKeyEvent", { type: "rawKeyDown", key: "Enter", windowsVirtualKeyCode: 229 });
  await keyboard.send("Input.insertText", { text: "茅台" });
  await expect(page.getByRole("option", { name: /SSE:600519/ })).toBeVisible();
  await expect(search).toHaveValue("茅台");
  expect(new Set(asked)).toEqual(new Set(["茅台"]));
  await search.press("Enter");
  await expect(page.locator(".heading")).toContainText("SSE:600519");
});

test("watchlists are saved for the user", async ({ page }) => {
  await page.goto("/market/SSE:600519");
  await expect(quoteRows(page).first()).toBeVisible();
  await page.getByRole("button", { name: "Edit watchlists" }).click();
  await page.getByLabel("New name").fill("<b>白酒</b>");
  await saving(page, "watchlists", () => page.getByRole("button", { name: "New list" }).click());
  await page.keyboard.press("Escape");
  await expect(page.getByText("This list is empty")).toBeVisible();
  await page.getByRole("button", { name: "Add to a watchlist" }).click();
  await saving(page, "watchlists", () => page.getByLabel("<b>白酒</b>", { exact: true }).check());

  await page.reload();
  await expect(quoteRows(page)).toHaveCount(1);
  await page.getByRole("button", { name: "Edit watchlists" }).click();
  await page.getByRole("button", { name: "Delete" }).click();
  const question = page.getByRole("dialog", { name: "Delete the list" });
  await expect(question).toContainText("<b>白酒</b>");
  await saving(page, "watchlists", () => question.getByRole("button", { name: "Delete" }).click());
  await expect(quoteRows(page).nth(1)).toBeAttached();
});

test("panel sizes and chosen columns are saved for the user", async ({ page }) => {
  await page.goto("/market");
  const list = page.locator(".desk-list");
  await expect(quoteRows(page).first()).toBeVisible();
  const { width, y } = (await list.boundingBox())!;
  await saving(page, "layout", async () => {
    await page.mouse.move(width, y + 100);
    await page.mouse.down();
    await page.mouse.move(width + 90, y + 100);
    await page.mouse.up();
  });
  await list.getByRole("button", { name: "Columns" }).click();
  await saving(page, "columns", () => page.getByLabel("Open interest").check());

  await page.reload();
  await expect(list.getByRole("columnheader", { name: "Open interest" })).toBeVisible();
  await expect.poll(async () => (await list.boundingBox())?.width).toBe(width + 90);
});

test("a gap or a silence in the stream greys the prices until a new snapshot comes", async ({ page }) => {
  let fault: "gap" | "silence" | null = null;
  let connections = 0;
  await page.routeWebSocket("**/api/v1/stream", (browser: WebSocketRoute) => {
    connections++;
    browser.connectToServer().onMessage((frame) => {
      if (fault === null) browser.send(frame);
      if (fault === "gap") fault = null;
    });
  });
  await page.goto("/market");
  const price = page.locator(".heading-price");
  await expectToMove(price);

  const before = connections;
  fault = "gap";
  await expect.poll(() => connections).toBeGreaterThan(before);
  await expect(price).not.toHaveClass(/stale/);

  fault = "silence";
  await expect(price).toContainText(/Stale: \d+ s old/);
  await expect(page.getByText("Not connected to the server")).toBeVisible();
  await expect(quoteRows(page).locator(".up, .down")).toHaveCount(0);
  fault = null;
  await expect(price).not.toHaveClass(/stale/);
  expect(toNumber(await price.locator("strong").textContent())).toBeGreaterThan(0);
});
