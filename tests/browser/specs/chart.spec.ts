import type { Locator, Page } from "@playwright/test";

import { expectToMove, find, saving, toNumber } from "../support/desk";
import { api, expect, test } from "../support/fixtures";

interface Bar {
  time: string;
  open: string;
  high: string;
  low: string;
  close: string;
}

test.use({ user: "backoffice" });

async function open(page: Page, period: string): Promise<{ id: string; canvas: Locator; legend: Locator }> {
  const id = await find(page, "cu");
  await page.goto(`/market/${id}?period=${period}`);
  const legend = page.locator(".legend").first();
  await expect(legend).toContainText(/\d/);
  return { id, canvas: page.locator(".surface canvas").first(), legend };
}

/** How many of the canvas's pixels have the colour of a CSS variable. */
function pixels(canvas: Locator, variable: string): Promise<number> {
  return canvas.evaluate((element: HTMLCanvasElement, variable) => {
    const wanted = parseInt(getComputedStyle(element).getPropertyValue(variable).slice(1) + "ff", 16);
    const image = new DataView(element.getContext("2d")!.getImageData(0, 0, element.width, element.height).data.buffer);
    let count = 0;
    for (let at = 0; at < image.byteLength; at += 4) if (image.getUint32(at) === wanted) count++;
    return count;
  }, variable);
}

test("every period draws rising and falling candles, and the last bar is live", async ({ page }) => {
  const { canvas, legend } = await open(page, "1m");
  await expectToMove(legend);
  for (const period of ["3m", "5m", "10m", "30m", "1h", "4h", "D", "W", "M"]) {
    await page.getByRole("tab", { name: period, exact: true }).click();
    await expect.poll(() => pixels(canvas, "--up"), period).toBeGreaterThan(100);
    await expect.poll(() => pixels(canvas, "--down"), period).toBeGreaterThan(100);
  }
});

test("the crosshair reads out the server's own bar", async ({ page }) => {
  const { id, canvas, legend } = await open(page, "1d");
  await canvas.hover({ position: { x: 200, y: 120 } });
  const day = await page.locator(".cross-time").innerText();
  const { items } = await api<{ items: Bar[] }>(page, "GET", `bars?instrument=${id}&period=1d&limit=200`);
  const bar = items.find((bar) => bar.time.startsWith(day))!;
  expect(bar).not.toBe(items.at(-1));
  const shown = /O (\S+)\s+H (\S+)\s+L (\S+)\s+C (\S+)/.exec(await legend.innerText())!;
  expect(shown.slice(1).map(toNumber)).toEqual([bar.open, bar.high, bar.low, bar.close].map(Number));
});

test("the wheel zooms, and dragging back fetches older history", async ({ page }) => {
  // The demo's history would fit in the first page, so that page is made smaller.
  await page.route("**/bars?*limit=400", (route) => route.continue({ url: route.request().url().replace("=400", "=200") }));
  const { canvas } = await open(page, "1d");
  const count = async (what: string): Promise<number> => Number(await canvas.getAttribute(`data-${what}`));
  const [visible, loaded] = [await count("visible"), await count("bars")];
  await canvas.hover();
  for (let turn = 0; turn < 5; turn++) await page.mouse.wheel(0, 200);
  await expect.poll(() => count("visible")).toBeGreaterThan(visible * 1.3);

  const box = (await canvas.boundingBox())!;
  await expect(async () => {
    await page.mouse.move(box.x + 10, box.y + 100);
    await page.mouse.down();
    await page.mouse.move(box.x + box.width - 80, box.y + 100, { steps: 3 });
    await page.mouse.up();
    expect(await count("bars")).toBeGreaterThan(loaded + 50);
  }).toPass({ timeout: 30_000 });
  await page.getByRole("button", { name: "Latest" }).click();
  await expect(page.getByRole("button", { name: "Latest" })).toBeHidden();
});

test("the intraday line is centred on the previous settlement", async ({ page }) => {
  const { id, canvas, legend } = await open(page, "line");
  await expect(legend).toContainText(/Average \d/);
  const { items } = await api<{ items: { prev_settle: string }[] }>(page, "GET", `quotes?ids=${id}`);
  const paneHeight = await page.locator(".legend").nth(1).evaluate((volume: HTMLElement) => volume.offsetTop);
  const priceAt = async (y: number): Promise<number> => {
    await canvas.hover({ position: { x: 100, y } });
    return toNumber(await page.locator(".cross-value").textContent());
  };
  const [high, low] = [await priceAt(30), await priceAt(paneHeight - 30)];
  expect(Math.abs((high + low) / 2 - Number(items[0].prev_settle))).toBeLessThan((high - low) / 50);
});

test("a drawn line is dragged to another price, and a price alert is marked", async ({ page }) => {
  const id = await find(page, "au");
  await page.goto(`/market/${id}?period=1d`);
  const canvas = page.locator(".surface canvas");
  await expect(canvas).toHaveAttribute("data-bars", /\d{3}/);
  const saved = async (): Promise<number> => {
    const [line] = await api<{ from: [string, string] }[]>(page, "GET", `preferences/drawings.${id.replace(":", ".")}`);
    return Number(line.from[1]);
  };
  await page.getByRole("button", { name: "Draw" }).click();
  await page.getByRole("button", { name: "Horizontal line" }).click();
  await saving(page, "drawings", () => canvas.click({ position: { x: 200, y: 60 } }));
  const drawn = await saved();

  await canvas.hover({ position: { x: 300, y: 62 } });
  await expect(canvas).toHaveCSS("cursor", "move");
  await saving(page, "drawings", async () => {
    await page.mouse.down();
    await canvas.hover({ position: { x: 300, y: 140 } });
    await page.mouse.up();
  });
  expect(await saved()).toBeLessThan(drawn);
  await expect(page.getByRole("button", { name: "Latest" })).toBeHidden();

  const alert = await api<{ id: string }>(page, "POST", "price-alerts", { instrument: id, when: "above", price: "99999" });
  await page.reload();
  await expect(canvas).toHaveAttribute("aria-label", /Alert 99,?999/);
  await api(page, "DELETE", `price-alerts/${alert.id}`);
});

test("indicators, drawn lines and the number of charts are saved", async ({ page }) => {
  const { canvas, legend } = await open(page, "1d");
  await page.getByRole("button", { name: "Indicators" }).click();
  await page.getByLabel("MA", { exact: true }).uncheck();
  await page.getByLabel("RSI", { exact: true }).check();
  await page.getByLabel("RSI parameters").fill("7, 0");
  await page.getByRole("button", { name: "Apply" }).click();
  await expect(page.getByRole("alert")).toContainText("RSI takes 1–6 whole numbers from 1 to 500");
  await page.getByLabel("RSI parameters").fill("７，21");
  await saving(page, "indicators", () => page.getByRole("button", { name: "Apply" }).click());
  await expect(legend).not.toContainText("MA5");

  expect(await pixels(canvas, "--violet")).toBe(0);
  await page.getByRole("button", { name: "Draw" }).click();
  await page.getByRole("button", { name: "Horizontal line" }).click();
  await saving(page, "drawings", () => canvas.click({ position: { x: 200, y: 100 } }));
  await page.getByRole("button", { name: "Draw" }).click();
  await page.getByRole("button", { name: "Trend line" }).click();
  await canvas.click({ position: { x: 100, y: 150 } });
  await saving(page, "drawings", () => canvas.click({ position: { x: 300, y: 80 } }));
  await page.getByRole("button", { name: "Number of charts" }).click();
  await saving(page, "charts", () => page.getByRole("button", { name: "Four charts" }).click());

  await page.reload();
  await expect(page.locator(".surface canvas")).toHaveCount(4);
  await expect(page.locator(".chart").first()).toContainText(/RSI7 \d.*RSI21 \d/);
  await expect.poll(() => pixels(canvas, "--violet")).toBeGreaterThan(100);
  await page.getByRole("button", { name: "Draw" }).first().click();
  await expect(page.getByRole("button", { name: /^Remove the line/ })).toHaveCount(2);
  await page.keyboard.press("Escape");

  await saving(page, "charts", () => page.getByRole("button", { name: "Keep this instrument here" }).first().click());
  await page.goto("/market/SSE:600000");
  await expect(page.getByRole("img", { name: /^Chart of Copper/ })).toHaveCount(1);
});

test.describe("on a dense screen", () => {
  test.use({ deviceScaleFactor: 2 });

  test("the canvas has one pixel for each of the screen's", async ({ page }) => {
    const { canvas } = await open(page, "5m");
    expect(await canvas.evaluate((element: HTMLCanvasElement) => element.width / element.clientWidth)).toBeCloseTo(2, 1);
  });
});
