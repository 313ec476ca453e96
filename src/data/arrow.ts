/**
 * Tables between Python and `apache-arrow`, which this entry point alone needs.
 *
 * @module
 */

import { isArrowTable, type Table, tableFromIPC, tableToIPC } from "apache-arrow";
import { arrowTables } from "../libraries/registry.ts";
import { callHelper } from "../object/call.ts";
import { describe } from "../reference/shapes.ts";
import { isPyObject, type PyObject } from "../reference/wrapper.ts";
import { connect } from "../wiring.ts";
import { share } from "./share.ts";

connect();

/** A pandas, polars or pyarrow table as an `apache-arrow` Table, in JavaScript's own memory. */
export function toArrow(table: PyObject): Table {
  if (!isPyObject(table)) {
    throw new TypeError(`toArrow() takes a Python table, not ${describe(table)}.`);
  }
  using converted: PyObject = callHelper(arrowTables, "as_table", table);
  const stream = new Uint8Array(callHelper(arrowTables, "stream_size", converted));
  using memory = share(stream);
  callHelper(arrowTables, "write_into", converted, memory);
  return tableFromIPC(stream);
}

/** An `apache-arrow` Table as a pyarrow Table, in Python's own memory. */
export function fromArrow(table: Table): PyObject {
  if (isPyObject(table) || !isArrowTable(table)) {
    throw new TypeError("fromArrow() takes a Table of apache-arrow.");
  }
  return callHelper(arrowTables, "read", tableToIPC(table, "stream"));
}
