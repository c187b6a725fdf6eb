import type { Page } from "@playwright/test";
import type * as KLineCharts from "klinecharts";

declare global {
  /** Inside a page, once `openKLineChart` has run. */
  var kline: KLineCharts.Chart;
}

/** Shows the bars in KLineChart, filling the page. */
export async function openKLineChart(page: Page, bars: KLineCharts.KLineData[]): Promise<void> {
  await page.setContent('<body style="margin: 0"><div id="chart" style="height: 100vh"></div>');
  await page.addScriptTag({ path: `${import.meta.dirname}/../node_modules/klinecharts/dist/umd/klinecharts.min.js` });
  await page.evaluate((json) => {
    const data = JSON.parse(json) as KLineCharts.KLineData[];
    globalThis.kline = klinecharts.init("chart", { layout: { barSpaceLimit: { min: 0.1 } } })!;
    kline.setSymbol({ ticker: "test", pricePrecision: 2, volumePrecision: 0 });
    kline.setPeriod({ type: "minute", span: 1 });
    kline.setDataLoader({ getBars: ({ callback }) => callback(data, false) });
  }, JSON.stringify(bars));
}
