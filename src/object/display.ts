/** Rich output in Deno's Jupyter kernel. */

import { toJS } from "../convert/to-js.ts";
import { Helper } from "../helpers/helper.ts";
import { libraries } from "../libraries/registry.ts";
import { scope } from "../reference/scope.ts";
import { callHelper } from "./call.ts";
import source from "./display.py" with { type: "text" };

const helper = new Helper("display", source, libraries);

export const DISPLAY: symbol = Symbol.for("Jupyter.display");

/** The object's forms, by media type. */
export function mediaBundle(object: unknown): Record<string, unknown> {
  return scope(() => toJS(callHelper(helper, "bundle", object), { convert: String }));
}
