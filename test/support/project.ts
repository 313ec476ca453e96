import { readFileSync } from "node:fs";
import { join } from "node:path";
import { python } from "../../mod.ts";
import { ROOT, run, runFile } from "./child.ts";

export const BUN = join(ROOT, "node_modules/bun/bin/bun.exe");
export const DENO = join(ROOT, "node_modules/deno/deno");

/** The variables that choose the tests' own Python, and its allocator. */
export const thisPython = () => ({
  DLPYTHON_PYTHON: python.info.executable,
  PYTHONMALLOC: process.env.PYTHONMALLOC,
});

/** How this machine reaches its package registries. */
export const registries = Object.fromEntries(
  Object.entries(process.env).filter(([name]) =>
    /^(PIP_|UV_|npm_config_registry|SSL_CERT|REQUESTS_CA|NODE_EXTRA|DENO_(CERT|TLS))|_proxy$/i.test(
      name,
    )
  ),
);

export const cli = (args, options = {}) =>
  runFile(join(ROOT, "src/tools/cli.ts"), { args, ...options });

export const denoCheck = (cwd, ...files) => run(DENO, ["check", "--quiet", ...files], { cwd });

export const fixture = (name) => readFileSync(join(ROOT, "test/fixtures", name), "utf8");

export const generateTypes = (home, args, env = {}) =>
  cli(["types", ...args, "--out", "types"], {
    cwd: home.path,
    env: { ...registries, ...thisPython(), XDG_CACHE_HOME: home.at("cache"), ...env },
    timeout: 400_000,
  });
