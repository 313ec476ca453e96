// Selects links from HTML with lxml and cssselect.
import { python } from "../mod.ts";

const page = python.import("lxml.html").fromstring(`
  <nav><a href="/">Home</a></nav>
  <main><a href="guide.html">Guide</a> <a name="top"></a> <a href="/api">API</a></main>
`);
page.make_links_absolute("https://example.org/docs/");

for (const link of page.cssselect("main a[href]")) console.log(link.text, link.get("href"));
