import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./child.ts";

export const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`),
];

export const readPage = (page) => readFileSync(join(ROOT, page), "utf8");

/** The blocks of code in a page. One that starts with a comment such as `# shop.py` is that file. */
export const blocksOf = (text) =>
  [...text.matchAll(/```(\w+)\n([^]*?)```/g)].map(([, language, code]) => ({
    language,
    code,
    file: language === "sh" ? undefined : /^(?:#|\/\/) (\S+\.\w+)\n/.exec(code)?.[1],
  }));
