import { expect, test } from "../support/fixtures";

const BUDGET_BYTES = 600_000;

test("the release serves its client compressed, cached and within the budget", async ({ page }) => {
  test.skip(!process.env.PANKOU_BIN?.includes("release"), "a debug build reads its client from disk");
  const paths = new Set<string>();
  page.on("request", (request) => paths.add(new URL(request.url()).pathname));
  await page.goto("/");
  await expect(page.getByRole("grid", { name: "Quotes" })).toBeVisible();

  let total = 0;
  for (const file of [...paths].filter((asked) => !asked.startsWith("/api/"))) {
    const headers = { "accept-encoding": "br" };
    const reply = (await page.request.head(file, { headers })).headers();
    expect(reply["content-encoding"], file).toBe("br");
    if (file.endsWith(".wasm") || file === "/") expect(reply["cache-control"]).toContain(file === "/" ? "no-cache" : "immutable");
    expect((await page.request.get(file, { headers: { ...headers, "if-none-match": reply.etag } })).status()).toBe(304);
    total += Number(reply["content-length"]);
  }
  console.log(`the first page loads ${total} bytes after brotli`);
  expect([...paths].some((asked) => asked.endsWith(".wasm"))).toBe(true);
  expect(total).toBeLessThanOrEqual(BUDGET_BYTES);
});
