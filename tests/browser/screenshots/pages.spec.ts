// Photographs pages of the demo into results/screenshots:
//   PAGES="/fx /risk/limits" npm run screenshots
// THEME=light changes the theme, and `-- -g "phone zh"` takes one size or language.

import { expect, PHONE, test } from "../support/fixtures";

const pages = (process.env.PAGES ?? "/market").split(" ");
const sizes = { desktop: { viewport: { width: Number(process.env.WIDTH ?? 1366), height: Number(process.env.HEIGHT ?? 768) } }, phone: PHONE };

for (const [size, device] of Object.entries(sizes)) {
  for (const locale of ["zh", "en"]) {
    test.describe(`${size} ${locale}`, () => {
      test.use({ ...device, locale });

      test("screenshots", async ({ page }) => {
        await page.addInitScript((theme) => localStorage.setItem("data-theme", theme), process.env.THEME ?? "dark");
        for (const path of pages) {
          await page.goto(path);
          await expect(page.locator(".top")).toBeVisible();
          await expect(page.locator(".loading, .offline")).toHaveCount(0);
          // Lets the first prices arrive and be drawn.
          await page.waitForTimeout(1500);
          const name = path.slice(1).replace(/\W+/g, "-");
          await page.screenshot({ path: `results/screenshots/${name}-${size}-${locale}.png` });
        }
      });
    });
  }
}
