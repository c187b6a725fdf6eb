// Pans 2,000 visible candles with volume in Pankou, lightweight-charts and KLineChart: the same bars, the same size,
// in turns, with the frame rate unlimited. Pankou's chart is on its live desk; the others have a page to themselves.

import type { Page } from "@playwright/test";
import type { KLineData } from "klinecharts";
import type * as Lightweight from "lightweight-charts";

import base from "../playwright.config";
import { api, expect, test } from "../support/fixtures";
import { openKLineChart } from "../support/klinecharts";
import { frameTimes, mean, percentile } from "./frames";

declare const LightweightCharts: typeof Lightweight;

const VISIBLE = 2000;
const ROUNDS = 5;
const ROUND_SECONDS = 2;
/** Each chart moves this many pixels a frame, and turns round every `SWEEP` frames. */
const SPEED = 4;
const SWEEP = 100;

test.use({ launchOptions: { ...base.use?.launchOptions, args: ["--disable-frame-rate-limit", "--disable-gpu-vsync"] } });

function randomWalk(count: number): KLineData[] {
  let [seed, close] = [1, 4000];
  const random = (): number => (seed = (seed * 16807) % 2147483647) / 2147483647;
  return Array.from({ length: count }, (_, at) => {
    const open = close;
    close += Math.round((random() - 0.5) * 20);
    const [high, low] = [Math.max(open, close) + Math.round(random() * 6), Math.min(open, close) - Math.round(random() * 6)];
    return { timestamp: Date.UTC(2026, 0, 5) + at * 60_000, open, high, low, close, volume: Math.ceil(random() * 900) };
  });
}

async function openPankou(page: Page, bars: KLineData[]): Promise<{ width: number; height: number }> {
  const items = bars.map(({ timestamp, ...figures }) => ({
    time: new Date(timestamp).toISOString(),
    ...Object.fromEntries(Object.entries(figures).map(([field, value]) => [field, String(value)])),
  }));
  await page.route("**/api/v1/bars?*", (route) => {
    const query = new URL(route.request().url()).searchParams;
    return route.fulfill({ json: { items: query.has("to") ? [] : query.get("limit") === "5" ? items.slice(-5) : items, next: null } });
  });
  await api(page, "PUT", "preferences/indicators", [{ indicator: "vol", parameters: [] }]);
  await page.goto("/market?period=1m");
  const canvas = page.locator(".surface canvas");
  await expect(canvas).toHaveAttribute("data-bars", String(bars.length));
  while (Number(await canvas.getAttribute("data-visible")) < VISIBLE) await canvas.dispatchEvent("wheel", { deltaY: 20 });
  await canvas.evaluate(
    (element, [speed, sweep]) => {
      globalThis.eachFrame = (frame) => element.dispatchEvent(new WheelEvent("wheel", { deltaX: frame % (2 * sweep) < sweep ? -speed : speed }));
    },
    [SPEED, SWEEP],
  );
  const { width, height } = (await canvas.boundingBox())!;
  return { width: Math.round(width), height: Math.round(height) };
}

async function openLightweight(page: Page, bars: KLineData[]): Promise<void> {
  await page.setContent('<body style="margin: 0">');
  await page.addScriptTag({ path: "node_modules/lightweight-charts/dist/lightweight-charts.standalone.production.js" });
  await page.evaluate(
    ({ bars, visible, speed, sweep }) => {
      const { createChart, CandlestickSeries, HistogramSeries } = LightweightCharts;
      const chart = createChart(document.body, { width: innerWidth, height: innerHeight, timeScale: { minBarSpacing: 0.1 } });
      const timed = bars.map((bar) => ({ ...bar, time: (bar.timestamp / 1000) as Lightweight.UTCTimestamp }));
      chart.addSeries(CandlestickSeries).setData(timed);
      chart.addSeries(HistogramSeries, {}, 1).setData(timed.map(({ time, volume }) => ({ time, value: volume })));
      let to = bars.length;
      globalThis.eachFrame = (frame) => {
        to += ((frame % (2 * sweep) < sweep ? -speed : speed) * visible) / innerWidth;
        to = Math.max(to, visible);
        chart.timeScale().setVisibleLogicalRange({ from: to - visible, to });
      };
    },
    { bars, visible: VISIBLE, speed: SPEED, sweep: SWEEP },
  );
}

async function openKLine(page: Page, bars: KLineData[]): Promise<void> {
  await openKLineChart(page, bars);
  await page.evaluate(
    ([visible, speed, sweep]) => {
      kline.createIndicator({ name: "VOL", calcParams: [] });
      kline.setBarSpace(kline.getSize("candle_pane", "main")!.width / visible);
      globalThis.eachFrame = (frame) => kline.scrollByDistance(frame % (2 * sweep) < sweep ? speed : -speed);
    },
    [VISIBLE, SPEED, SWEEP],
  );
}

test("panning 2,000 candles", async ({ page, browser }) => {
  const bars = randomWalk(10_000);
  const viewport = await openPankou(page, bars);
  const [lightweight, klineChart] = [await browser.newPage({ viewport }), await browser.newPage({ viewport })];
  await openLightweight(lightweight, bars);
  await openKLine(klineChart, bars);

  const charts = Object.entries({ Pankou: page, "lightweight-charts": lightweight, KLineChart: klineChart });
  const times: number[][] = charts.map(() => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [place, [, chart]] of charts.entries()) {
      const measured = await frameTimes(chart, ROUND_SECONDS);
      // The first round warms the compilers up.
      if (round > 0) times[place].push(...measured);
    }
  }
  console.log(`chart of ${viewport.width} x ${viewport.height} pixels`);
  for (const [place, [name, chart]] of charts.entries()) {
    await chart.screenshot({ path: `results/bench/${name}.png` });
    console.log(`${name}: mean ${mean(times[place]).toFixed(2)} ms a frame, p95 ${percentile(times[place], 0.95).toFixed(2)} ms`);
  }
  const ratio = mean(times[0]) / Math.min(mean(times[1]), mean(times[2]));
  console.log(`Pankou against the faster: ${ratio.toFixed(2)} (target: at most 1)`);
});
