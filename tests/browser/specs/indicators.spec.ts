// Checks every indicator against an independent implementation, on real gold bars. Where the conventions differ
// (see docs/charts.md), the reference's value is converted here, in the open.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";

import { expect, type Page, test } from "@playwright/test";
import type { KLineData } from "klinecharts";
import { SMA, TrueRange } from "technicalindicators";

import { ROOT } from "../support/demo";
import { openKLineChart } from "../support/klinecharts";

type Values = (number | null)[];

const DATA = path.resolve(ROOT, "../shared/data/bars");
/** Averages that start differently have met by this bar. */
const SETTLED = 600;

function readBars(file: string): KLineData[] {
  const rows = readFileSync(file, "utf8").trim().split(/\r?\n/).slice(1);
  return rows.map((row) => {
    const [, , nanoseconds, open, high, low, close, volume] = row.split(",").map(Number);
    return { timestamp: nanoseconds / 1e6, open, high, low, close, volume };
  });
}

function ours(bars: KLineData[]): Record<string, Values> {
  const input = JSON.stringify(bars.map((bar) => [bar.open, bar.high, bar.low, bar.close, bar.volume]));
  const output = execFileSync("cargo", ["run", "--quiet", "--example", "indicators"], { cwd: ROOT, input, maxBuffer: 2 ** 28 });
  return JSON.parse(output.toString()) as Record<string, Values>;
}

async function theirs(page: Page, name: string, calcParams: number[]): Promise<Record<string, Values>> {
  const json = await page.evaluate(
    async ({ name, calcParams }) => {
      kline.createIndicator({ name, calcParams });
      const [indicator] = kline.getIndicators({ name });
      const rows = (await indicator.calc(kline.getDataList(), indicator)) as Record<string, number>[];
      const keys = Object.keys(rows.at(-1)!);
      return JSON.stringify(Object.fromEntries(keys.map((key) => [key, rows.map((row) => row[key] ?? null)])));
    },
    { name, calcParams },
  );
  return JSON.parse(json) as Record<string, Values>;
}

function convert(values: Values, change: (value: number, at: number) => number): Values {
  return values.map((value, at) => (value === null ? null : change(value, at)));
}

test("indicators agree with KLineChart on a quarter of one-minute gold bars", async ({ page }) => {
  test.skip(!existsSync(DATA) && !process.env.CI, "../shared/data/bars is absent");
  test.setTimeout(900_000);
  const bars = readBars(path.join(DATA, "au1912_1min.csv"));
  expect(bars.length).toBeGreaterThan(30_000);
  const computed = ours(bars);
  await openKLineChart(page, bars);

  const checked = new Set<string>();
  const agree = (line: string, reference: Values, from = 0): void => {
    checked.add(line);
    expect(reference, line).toHaveLength(bars.length);
    const differs = (value: number | null, at: number): boolean => {
      const other = reference[at];
      return at >= from && (value === null || other === null ? value !== other : Math.abs(value - other) > 1e-5);
    };
    const at = computed[line].findIndex(differs);
    expect.soft(at, `${line}: ours is ${computed[line][at]}, theirs ${reference[at]}`).toBe(-1);
  };
  const isFlat = (at: number, span: number): boolean => {
    const window = bars.slice(at + 1 - span, at + 1);
    return Math.max(...window.map((bar) => bar.high)) === Math.min(...window.map((bar) => bar.low));
  };

  const ma = await theirs(page, "MA", [5, 10, 20, 60]);
  [5, 10, 20, 60].forEach((span, place) => agree(`ma.MA${span}`, ma[`ma${place + 1}`]));

  const ema = await theirs(page, "EMA", [12, 26]);
  agree("ema.EMA12", ema.ema1, SETTLED);
  agree("ema.EMA26", ema.ema2, SETTLED);

  const boll = await theirs(page, "BOLL", [20, 2]);
  const ofSample = (band: Values): Values => convert(band, (value, at) => boll.mid[at]! + (value - boll.mid[at]!) * Math.sqrt(20 / 19));
  agree("boll.MID", boll.mid);
  agree("boll.UP", ofSample(boll.up));
  agree("boll.LOW", ofSample(boll.dn));

  const vol = await theirs(page, "VOL", [5, 10]);
  agree("vol.VOL", vol.volume);
  agree("vol.MA5", vol.ma1);
  agree("vol.MA10", vol.ma2);

  const macd = await theirs(page, "MACD", [12, 26, 9]);
  for (const line of ["dif", "dea", "macd"]) agree(`macd.${line.toUpperCase()}`, macd[line], SETTLED);

  // Smoothing is linear, so our RSV of 50 on a flat range, against their 0, adds its own smoothed series.
  const kdj = await theirs(page, "KDJ", [9, 3, 3]);
  let [extraK, extraD] = [0, 0];
  const k = convert(kdj.k, (value, at) => value + (extraK = (2 * extraK + (isFlat(at, 9) ? 50 : 0)) / 3));
  const d = convert(kdj.d, (value, at) => value + (extraD = (2 * extraD + k[at]! - kdj.k[at]!) / 3));
  agree("kdj.K", k);
  agree("kdj.D", d);
  agree("kdj.J", convert(k, (value, at) => 3 * value - 2 * d[at]!));

  const rsi = await theirs(page, "RSI", [6, 12, 24]);
  [6, 12, 24].forEach((span, place) => agree(`rsi.RSI${span}`, rsi[`rsi${place + 1}`], SETTLED));

  const { cci } = await theirs(page, "CCI", [14]);
  agree("cci.CCI14", convert(cci, (value, at) => (isFlat(at, 14) ? 0 : value)));

  const wr = await theirs(page, "WR", [10, 6]);
  [10, 6].forEach((span, place) => agree(`wr.WR${span}`, convert(wr[`wr${place + 1}`], (value, at) => (isFlat(at, span) ? 50 : -value))));

  const obv = await theirs(page, "OBV", [30]);
  agree("obv.OBV", obv.obv);
  agree("obv.MA30", obv.maObv);

  // KLineChart has no ATR. This library's true range starts at the second bar.
  const column = (field: "high" | "low" | "close"): number[] => bars.map((bar) => bar[field]);
  const ranges = TrueRange.calculate({ high: column("high"), low: column("low"), close: column("close") });
  agree("atr.ATR14", [...Array<null>(14).fill(null), ...SMA.calculate({ period: 14, values: ranges })], 14);

  expect(Object.keys(computed).filter((line) => !checked.has(line)), "only open interest has no formula").toEqual(["oi.OI"]);
});
