import { c } from "../../ffi/libpython.ts";
import { fromPython } from "../convert/from-python.ts";
import { lend } from "../convert/to-python.ts";
import { expandHome, toPath } from "../discovery/files.ts";
import { check } from "../errors/python-error.ts";
import { withGil } from "../gil/gil.ts";
import { Helper } from "../helpers/helper.ts";
import { live } from "../host/live/live.ts";
import { callHelper } from "../object/call.ts";
import { exportBehind } from "../reference/exports.ts";
import { isPlainObject } from "../reference/shapes.ts";
import { isPyObject, type PyObject } from "../reference/wrapper.ts";
import filesSource from "./files.py" with { type: "text" };
import source from "./modules.py" with { type: "text" };
import projectSource from "./project.py" with { type: "text" };
import { compileModule } from "./run.ts";

const helper = new Helper("modules", source);
export const projectHelper: Helper = new Helper("project", projectSource);
export const filesHelper: Helper = new Helper("files", filesSource, helper, projectHelper);

export const isFileName = (name: unknown): boolean =>
  name instanceof URL || (typeof name === "string" && /[\\/]|\.py$/.test(name));

export const pathOf = (name: string | URL): string =>
  name instanceof URL || name.startsWith("file:") ? toPath(name) : expandHome(name, process.env);

export function importModule<T = PyObject>(name: string | URL): T {
  if (typeof name !== "string" && !(name instanceof URL)) {
    throw new TypeError("python.import() takes a module name, a path or a file URL.");
  }
  if (isFileName(name)) {
    return callHelper(filesHelper, "import_file", pathOf(name));
  }
  return withGil(() => fromPython(check(c.PyImport_Import(lend(name)))));
}

export function reload<T>(module: T): T {
  return callHelper(helper, "reload", module);
}

/** The object whose members a module is to have, unless `content` is meant as source. */
function exportsIn(content: unknown): object | undefined {
  if (isPyObject(content)) return withGil(() => exportBehind(lend(content))?.value as object);
  return Object(content) === content ? content as object : undefined;
}

export function defineModule<T = PyObject>(name: string, content: string | object): T {
  if (typeof name !== "string") throw new TypeError("A module's name must be a string.");
  const object = exportsIn(content);
  using code = compileModule(name, object ? "" : content as string);
  // What `live` was given stays live. Other objects have their own entries copied.
  const entries = new Map(object === content ? Object.entries(object) : []);
  const isData = object === content && isPlainObject(object) && !(Symbol.toStringTag in object);
  using others = object && !isData ? live(object) : undefined;
  return callHelper(helper, "define", name, code, entries, others);
}
