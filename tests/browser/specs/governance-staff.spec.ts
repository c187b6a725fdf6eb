import { readFile } from "node:fs/promises";

import type { Page } from "@playwright/test";

import { api, expect, PASSWORD, signIn, test } from "../support/fixtures";
import { totp } from "../support/totp";

async function addUser(page: Page, username: string): Promise<void> {
  await api(page, "POST", "users", { username, password: PASSWORD, roles: ["viewer"] });
}

test("an admin adds a user, changes their rights, and disables them", async ({ page, request }) => {
  await page.goto("/admin");
  await page.getByRole("button", { name: "New user" }).click();
  const dialog = page.getByRole("dialog");
  await dialog.getByLabel("Name").fill("王芳");
  await dialog.getByLabel("Trader").check();
  await dialog.getByLabel("fx", { exact: true }).check();
  await dialog.getByLabel("Password").fill("short");
  await dialog.getByRole("button", { name: "Save" }).click();
  await expect(dialog.getByRole("alert")).toContainText("8");
  await dialog.getByLabel("Password").fill(PASSWORD);
  await dialog.getByRole("button", { name: "Save" }).click();
  const row = page.getByRole("row", { name: /^王芳/ });
  await expect(row).toContainText(/Traderfx.*Must change password/);

  const attempt = async (): Promise<number> =>
    (await request.post("/api/v1/session", { data: { username: "王芳", password: PASSWORD } })).status();
  expect(await attempt()).toBe(200);
  await row.click();
  await dialog.getByLabel("Back office").check();
  await dialog.getByLabel("Disabled").check();
  await dialog.getByRole("button", { name: "Save" }).click();
  await expect(row).toContainText(/Trader, Back office.*Disabled/);
  expect(await attempt()).toBe(401);
});

test("after a reset, a user must choose a password before anything else", async ({ page }) => {
  await addUser(page, "forgetful");
  await page.goto("/admin");
  await page.getByRole("row", { name: /^forgetful/ }).click();
  await page.getByLabel("Reset password").fill("temporary password");
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.getByRole("row", { name: /^forgetful/ })).toContainText("Must change password");

  await api(page, "POST", "session", { username: "forgetful", password: "temporary password" });
  await page.goto("/overview");
  await page.getByLabel("Current password").fill("temporary password");
  await page.getByLabel("New password", { exact: true }).fill("a password of my own");
  await page.getByLabel("New password again").fill("a password of my won");
  await page.getByRole("button", { name: "Change password" }).click();
  await expect(page.getByRole("alert")).toContainText("differ");
  await page.getByLabel("New password again").fill("a password of my own");
  await page.getByRole("button", { name: "Change password" }).click();
  await expect(page.getByRole("heading", { name: "Needs attention" })).toBeVisible();
});

test("a user sets up a second factor, gets recovery codes that work, and turns it off", async ({ page, request }) => {
  await addUser(page, "careful");
  await signIn(page, "careful");
  await page.goto("/profile");
  await page.getByLabel("Your password").fill(PASSWORD);
  await page.getByRole("button", { name: "Set up" }).click();
  await expect(page.getByAltText("QR code")).not.toHaveJSProperty("naturalWidth", 0);
  await page.getByLabel("Code from the app").fill(totp(await page.locator(".secret").innerText()));
  await page.getByRole("button", { name: "Turn on" }).click();
  await expect(page.getByText("Keep these recovery codes safe")).toBeVisible();
  const codes = (await page.locator(".secret").innerText()).split("\n");
  expect(codes).toHaveLength(10);
  await page.getByRole("button", { name: "I have saved them" }).click();

  const attempt = async (code?: string): Promise<boolean> =>
    (await request.post("/api/v1/session", { data: { username: "careful", password: PASSWORD, code } })).ok();
  expect([await attempt(), await attempt(codes[0])]).toEqual([false, true]);
  await page.getByLabel("Your password").fill(PASSWORD);
  await page.getByRole("button", { name: "Turn off" }).click();
  await expect(page.getByRole("button", { name: "Set up" })).toBeVisible();
});

test("a token is shown once, and an admin can end it and its owner's sign-in", async ({ page, request }) => {
  await addUser(page, "scripter");
  await signIn(page, "scripter");
  await page.goto("/profile");
  await page.getByRole("button", { name: "New token" }).click();
  await page.getByLabel("Name").fill("nightly report");
  await page.getByRole("button", { name: "Create" }).click();
  const headers = { authorization: `Bearer ${await page.locator(".secret").innerText()}` };
  expect((await request.get("/api/v1/venues", { headers })).status()).toBe(200);

  await page.goto("about:blank");
  await page.context().clearCookies();
  await signIn(page, "admin");
  await page.goto("/admin/access");
  for (const [list, action] of [["API tokens", "Revoke"], ["Sign-ins", "Sign out"]]) {
    await page.getByLabel(`Filter ${list}`).fill("scripter");
    const row = page.getByRole("grid", { name: list }).getByRole("row", { name: /^scripter/ });
    await row.getByRole("button", { name: action }).click();
    await page.getByRole("dialog").getByRole("button", { name: action }).click();
    await expect(row).toHaveCount(0);
  }
  expect((await request.get("/api/v1/venues", { headers })).status()).toBe(401);
});

test("an admin reads a venue's masked settings and traffic, and stops and starts it", async ({ page }) => {
  await page.goto("/admin/venues");
  const row = page.getByRole("grid", { name: "Venues" }).getByRole("row", { name: /^fx/ });
  await row.getByText("Ready").click();
  await expect(page.locator(".side .facts")).toContainText("secret********");
  await expect(page.getByRole("grid", { name: "Traffic" })).toContainText("/v2/");
  await page.getByLabel("Words").fill("ACCOUNT/query");
  await page.locator("form").getByRole("button", { name: "Search" }).click();
  await expect(page).toHaveURL(/venue=fx&q=ACCOUNT/);
  const messages = page.getByRole("grid", { name: "Traffic" }).locator(".rows").getByRole("row");
  await expect(messages.filter({ hasNotText: "/v2/account/query" })).toHaveCount(0);
  await expect(messages.first()).toBeVisible();
  await expect(page.getByRole("row", { name: /^shfe/ })).toContainText(/\d{4}-\d\d-\d\d.*\d{4}-\d\d-\d\d/);

  await row.getByRole("button", { name: "Stop" }).click();
  await expect(page.getByRole("dialog")).toContainText("Disconnect fx?");
  await page.getByRole("dialog").getByRole("button", { name: "Stop" }).click();
  try {
    await expect(row).toContainText("Stopped");
  } finally {
    await page.getByRole("button", { name: "Start all" }).click();
  }
  await expect(row).toContainText("Ready");
});

test("risk searches and exports the audit log, and is offered nothing else of an admin's", async ({ page }) => {
  await addUser(page, "audited");
  await signIn(page, "risk");
  await page.goto("/admin");
  await expect(page.getByRole("navigation", { name: "admin" }).getByRole("link")).toHaveText(["Audit log"]);
  await page.getByLabel("Words").fill("user.add audited");
  await page.getByLabel("From").fill("2020/1/1");
  await page.locator("form").getByRole("button", { name: "Search" }).click();
  await page.reload();
  await expect(page.getByRole("row")).toHaveText([/Detail/, /demo.*user\.add.*audited/]);

  await page.getByRole("button", { name: "Export" }).click();
  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "CSV" }).click();
  expect(await readFile(await (await download).path(), "utf8")).toMatch(/user\.add.*audited/);
});
