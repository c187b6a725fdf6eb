// Caches nothing, so no old price can pass for a live one. Its one job is a page that waits for the server, in
// place of the browser's error page, from which an installed app has no way to reload.
const WAITING = `<!doctype html>
<meta charset="utf-8"><meta name="viewport" content="width=device-width"><meta name="color-scheme" content="dark light">
<meta http-equiv="refresh" content="3"><title>盘口 Pankou</title>
<p>无法连接服务器，正在重试…<p lang="en">The server cannot be reached. Trying again…`;

self.addEventListener("fetch", (event) => {
  const { mode, url } = event.request;
  if (mode !== "navigate" || new URL(url).pathname.startsWith("/api/")) return;
  const waiting = () => new Response(WAITING, { headers: { "Content-Type": "text/html" } });
  event.respondWith(fetch(event.request).catch(waiting));
});
