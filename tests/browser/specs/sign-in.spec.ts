// Sign-in rules that only the settings file turns on, so each test has a server of its own.

import type { Page } from "@playwright/test";

import { type Demo, startServer } from "../support/demo";
import { expect, PASSWORD, test } from "../support/fixtures";
import { totp } from "../support/totp";

test.use({ user: null });

let server: Demo;
test.afterEach(async ({ page }) => {
  // The page first, or it would report the server's going as an error.
  await page.close();
  await server.stop();
});

async function enterPassword(page: Page): Promise<void> {
  await page.getByLabel("Username").fill("admin");
  await page.getByLabel("Password").fill(PASSWORD);
  await page.getByRole("button", { name: "Sign in" }).click();
}

test("a role that needs a second factor sets it up first, keeps its recovery codes, and signs in with one", async ({ page }) => {
  server = await startServer('[sign_in]\nrequire_totp = ["admin"]');
  await page.goto(`${server.url}/admin`);
  await enterPassword(page);
  await expect(page.getByText("Your role requires a second factor")).toBeVisible();
  await page.getByLabel("Your password").fill(PASSWORD);
  await page.getByRole("button", { name: "Set up" }).click();
  await page.getByLabel("Code from the app").fill(totp(await page.locator(".secret").innerText()));
  await page.getByRole("button", { name: "Turn on" }).click();
  await expect(page.getByText("Keep these recovery codes safe")).toBeVisible();
  const [recovery] = (await page.locator(".secret").innerText()).split("\n");
  await page.getByRole("button", { name: "I have saved them" }).click();
  await expect(page.getByRole("button", { name: "New user" })).toBeVisible();

  await page.getByRole("button", { name: "User menu" }).click();
  await page.getByRole("button", { name: "Sign out" }).click();
  await enterPassword(page);
  const code = page.getByLabel("Code");
  await expect(code).toBeFocused();
  await code.fill("not a code");
  await code.press("Enter");
  await expect(page.getByRole("alert")).toContainText("the name, password or code is wrong");
  await code.fill(recovery);
  await code.press("Enter");
  await expect(page.getByRole("button", { name: "New user" })).toBeVisible();
});

test("a page that refreshes itself is signed out when nobody is there", async ({ page }) => {
  server = await startServer('[sign_in]\nidle = "8s"');
  await page.goto(`${server.url}/admin/venues`);
  await enterPassword(page);
  await expect(page.getByText("No venue is set up")).toBeVisible();
  const attended = page.waitForRequest((request) => request.url().includes("/api/") && !request.headers()["x-unattended"]);
  await page.keyboard.press("Shift");
  await attended;
  await expect(page.getByRole("button", { name: "Sign in" })).toBeVisible();
});
