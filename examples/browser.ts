// Drives headless Chromium with selenium on a page of its own, and reads the result with lxml.
// It needs chromium and chromedriver on PATH.
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { kw, python, threaded } from "../mod.ts";

const PAGE = `<!doctype html>
<button onclick="for (const n of [1, 2, 3]) list.insertAdjacentHTML('beforeend', '<li>' + n * n)">
  Squares
</button>
<ul id="list"></ul>`;

const { which } = python.import("shutil");
const [browser, driverPath] = [which("chromium"), which("chromedriver")];
if (!browser || !driverPath) throw new Error("Install chromium and chromium-driver first.");

const webdriver = python.import("selenium.webdriver");
const options = webdriver.ChromeOptions();
options.binary_location = browser;
const flags = [
  "--headless",
  "--disable-background-networking",
  "--disable-component-update",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  // Chromium will not start as root with its sandbox.
  ...process.getuid?.() === 0 ? ["--no-sandbox"] : [],
];
for (const flag of flags) options.add_argument(flag);

const server = createServer((_, response) =>
  response.setHeader("content-type", "text/html").end(PAGE)
);
await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));

const service = webdriver.ChromeService(driverPath);
const driver = await threaded(webdriver.Chrome)(kw({ options, service }));
try {
  // On a thread, since this process must go on serving the page meanwhile.
  await threaded(driver.get)(`http://127.0.0.1:${(server.address() as AddressInfo).port}/`);
  driver.find_element("tag name", "button").click();
  const page = python.import("lxml.html").fromstring(driver.page_source);
  console.log([...page.cssselect("#list li")].map((item) => item.text).join(" "));
} finally {
  driver.quit();
  server.close();
}
