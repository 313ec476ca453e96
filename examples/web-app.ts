// JavaScript answers its own routes, and FastAPI those under /api, in one process.
// Try: curl "http://127.0.0.1:8000/api/prices/tea?count=2"
import { python } from "../mod.ts";
import { webApp } from "../src/http/mod.ts";
import { serve } from "./local/serve.ts";

const { app } = python.import(new URL("./local/shop_api.py", import.meta.url));
const api = await webApp(app, { rootPath: "/api" });

export const port: number = await serve((request, connection) =>
  new URL(request.url).pathname.startsWith("/api/")
    ? api.fetch(request, connection)
    : new Response("Hello from JavaScript")
);
