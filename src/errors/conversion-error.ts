import { declareError } from "../../ffi/copies.ts";

/** A value has no exact counterpart on the other side. The message gives the path to it. */
export class ConversionError extends Error {
  static {
    declareError(this, "ConversionError");
  }
}
