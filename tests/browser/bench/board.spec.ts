// Scrolls a board of 1,000 contracts that each change twice a second, and watches the browser's memory.
// The stream is played to the page from here, so that only the client is measured. MINUTES sets the length.

import type { Page } from "@playwright/test";

import { expect, test } from "../support/fixtures";
import { frameTimes, mean, percentile } from "./frames";

declare global {
  var wasmMemory: WebAssembly.Memory;
}

const ROWS = 1000;
const FRAME_MS = 50;
const QUOTES_PER_FRAME = (2 * ROWS * FRAME_MS) / 1000;
const MINUTES = Number(process.env.MINUTES ?? 10);

async function playMarket(page: Page): Promise<() => number> {
  const contracts = Array.from({ length: ROWS }, (_, at) => ({
    id: `SHFE:x${at}`,
    kind: "future",
    name: { en: `Contract ${at}`, zh: `合约${at}` },
    product: "x",
    product_name: { en: "Test", zh: "测试" },
    tick: "1",
    lot: { min: "1", step: "1" },
    currency: "CNY",
  }));
  await page.route("**/api/v1/instruments?exchange=*", (route) => route.fulfill({ json: { items: contracts, next: null } }));
  let sent = 0;
  await page.routeWebSocket("**/api/v1/stream", (socket) => {
    let seq = 0;
    const timer = setInterval(() => {
      const time = new Date().toISOString();
      const quotes = Array.from({ length: QUOTES_PER_FRAME }, () => {
        const change = Math.round(Math.random() * 80) - 40;
        const figures = { last: 4000 + change, prev_settle: 4000, change, change_pct: (change / 40).toFixed(2), volume: seq * 7, open_interest: 9000 + change };
        const texts = Object.fromEntries(Object.entries(figures).map(([field, value]) => [field, String(value)]));
        // A stride that is coprime with the rows visits each in turn, scattered over the screen.
        return { instrument: contracts[(sent++ * 37) % ROWS].id, stale: false, time, ...texts };
      });
      socket.send(JSON.stringify({ type: seq === 0 ? "snapshot" : "update", seq: seq++, time, quotes }));
    }, FRAME_MS);
    page.once("close", () => clearInterval(timer));
  });
  return () => sent;
}

test("a board of 1,000 changing rows", async ({ page, context }) => {
  await page.addInitScript(() => {
    const instantiate = WebAssembly.instantiateStreaming;
    WebAssembly.instantiateStreaming = async (...inputs) => {
      const made = await instantiate(...inputs);
      globalThis.wasmMemory = made.instance.exports.memory as WebAssembly.Memory;
      return made;
    };
  });
  const sent = await playMarket(page);
  await page.goto("/market?list=SHFE&view=board");
  const board = page.getByRole("grid", { name: "Quotes" });
  await expect(board).toHaveAttribute("aria-rowcount", String(ROWS + 1));
  const devtools = await context.newCDPSession(page);
  await devtools.send("Performance.enable");

  for (let minute = 1; minute <= MINUTES; minute++) {
    const before = sent();
    await page.evaluate(() => (globalThis.eachFrame = undefined));
    const still = await frameTimes(page, 50);
    await board.evaluate((grid) => {
      globalThis.eachFrame = () => (grid.scrollTop = (grid.scrollTop + 13) % (grid.scrollHeight - grid.clientHeight));
    });
    const scrolling = await frameTimes(page, 10);
    const rate = (times: number[]): string => `${(1000 / mean(times)).toFixed(1)} frames/s (p99 ${percentile(times, 0.99).toFixed(0)} ms)`;
    const quotes = Math.round((sent() - before) / 60);

    await devtools.send("HeapProfiler.collectGarbage");
    const { metrics } = await devtools.send("Performance.getMetrics");
    const metric = (name: string): number => metrics.find((metric) => metric.name === name)!.value;
    const [heap, wasm] = [metric("JSHeapUsedSize"), await page.evaluate(() => wasmMemory.buffer.byteLength)].map((bytes) => (bytes / 1e6).toFixed(1));
    console.log(`minute ${minute}: ${quotes} quotes/s; still ${rate(still)}, scrolling ${rate(scrolling)}; heap ${heap} MB, wasm ${wasm} MB, ${metric("Nodes")} nodes`);
  }
});
