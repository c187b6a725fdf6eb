// Starts the WebAssembly client. Trunk writes the hashed file names on this script's element.
const { module, wasm } = document.querySelector("script[data-wasm]").dataset;
const notice = document.getElementById("starting");
try {
  const { default: start } = await import(module);
  await start({ module_or_path: wasm });
  notice.remove();
} catch (error) {
  notice.textContent = `盘口未能启动，请刷新页面。 Pankou could not start; reload the page. (${error})`;
}
// Browsers offer this over HTTPS only, and the desk works without it.
navigator.serviceWorker?.register("/service-worker.js").catch(() => {});
