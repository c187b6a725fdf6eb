import type { Page } from "@playwright/test";

declare global {
  /** Inside a page: what to do at the start of each measured frame. */
  var eachFrame: ((frame: number) => void) | undefined;
}

/** The milliseconds from each animation frame to the next, which includes layout and paint. */
export function frameTimes(page: Page, seconds: number): Promise<number[]> {
  return page.evaluate(async (seconds) => {
    const next = (): Promise<number> => new Promise((resolve) => requestAnimationFrame(() => resolve(performance.now())));
    const times: number[] = [];
    for (let last = await next(), end = last + seconds * 1000; last < end; ) {
      globalThis.eachFrame?.(times.length);
      const now = await next();
      times.push(now - last);
      last = now;
    }
    return times;
  }, seconds);
}

export function mean(values: number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))];
}
