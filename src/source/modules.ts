import { c } from "../../ffi/libpython.ts";
import { fromPython } from "../convert/from-python.ts";
import { lend } from "../convert/to-python.ts";
import { expandHome, toPath } from "../discovery/files.ts";
import { check } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { callHelper } from "../object/call.ts";
import { isPyObject, type PyObject } from "../reference/wrapper.ts";
import source from "./modules.py" with { type: "text" };
import { compileModule } from "./run.ts";

const helper = new Helper("modules", source);

export function importModule<T = PyObject>(name: string | URL): T {
  if (typeof name !== "string" && !(name instanceof URL)) {
    throw new TypeError("python.import() takes a module name, a path or a file URL.");
  }
  if (name instanceof URL || /[\\/]|\.py$/.test(name)) {
    const isUrl = name instanceof URL || name.startsWith("file:");
    return callHelper(helper, "import_file", isUrl ? toPath(name) : expandHome(name, process.env));
  }
  return withGil(() => fromPython(check(c.PyImport_Import(lend(name)))));
}

export function reload<T>(module: T): T {
  return callHelper(helper, "reload", module);
}

export function defineModule<T = PyObject>(name: string, content: string | object): T {
  if (typeof name !== "string") throw new TypeError("A module's name must be a string.");
  const isExports = typeof content === "object" && content !== null && !isPyObject(content);
  using code = compileModule(name, isExports ? "" : content as string);
  return callHelper(
    helper,
    "define",
    name,
    code,
    new Map(isExports ? Object.entries(content) : []),
  );
}
