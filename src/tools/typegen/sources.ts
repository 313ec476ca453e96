/** The source of each module of this package, which may be in a bundle or behind a URL. */

import main from "./__main__.py" with { type: "text" };
import annotations from "./annotations.py" with { type: "text" };
import argumentTypes from "./arguments.py" with { type: "text" };
import bodies from "./bodies.py" with { type: "text" };
import callables from "./callables.py" with { type: "text" };
import classes from "./classes.py" with { type: "text" };
import comments from "./comments.py" with { type: "text" };
import copies from "./copies.py" with { type: "text" };
import declarations from "./declarations.py" with { type: "text" };
import functions from "./functions.py" with { type: "text" };
import instances from "./instances.py" with { type: "text" };
import libraries from "./libraries.py" with { type: "text" };
import lookup from "./lookup.py" with { type: "text" };
import members from "./members.py" with { type: "text" };
import model from "./model.py" with { type: "text" };
import modules from "./modules.py" with { type: "text" };
import names from "./names.py" with { type: "text" };
import output from "./output.py" with { type: "text" };
import prelude from "./prelude.py" with { type: "text" };
import reading from "./reading.py" with { type: "text" };
import records from "./records.py" with { type: "text" };
import results from "./results.py" with { type: "text" };
import signatures from "./signatures.py" with { type: "text" };

export const SOURCES: Readonly<Record<string, string>> = {
  __init__: "",
  __main__: main,
  annotations,
  arguments: argumentTypes,
  bodies,
  callables,
  classes,
  comments,
  copies,
  declarations,
  functions,
  instances,
  libraries,
  lookup,
  members,
  model,
  modules,
  names,
  output,
  prelude,
  reading,
  records,
  results,
  signatures,
};
