/** The variadic functions. Each takes its further arguments as its format string asks. */

import { bindLazily } from "../../ffi/bind.ts";
import { sizeCleanName } from "../../ffi/compat.ts";
import type { Declaration } from "../../ffi/declaration.ts";
import { bindPython, c, statics } from "../../ffi/libpython.ts";
import { toBigInt } from "../../ffi/memory.ts";
import { hasType, newRef, release } from "../../ffi/ownership.ts";
import type { Borrowed, Null, Owned, Pointer } from "../../ffi/pointer.ts";
import { NULL, runtime, wide } from "../../ffi/runtime/mod.ts";
import { modsupport } from "../../ffi/symbols/modsupport.ts";
import { callWithWords, pack, type Slot, vaList } from "../../ffi/variadic.ts";
import { FixedArguments } from "./fixed.ts";
import { takeBuildArguments, takePrintArguments } from "./formats.ts";
import { takeOutputs } from "./parse-format.ts";
import { type Arguments, pointerResult } from "./values.ts";

const withLists = bindLazily(
  modsupport,
  (name, signature) => bindPython(sizeCleanName(name), signature),
);

/** A call whose fixed arguments have been taken. */
class Call {
  readonly fixed: unknown[];

  readonly declaration: Declaration;
  readonly args: Arguments;

  constructor(declaration: Declaration, args: Arguments) {
    this.declaration = declaration;
    this.args = args;
    this.fixed = new FixedArguments(declaration, args).natives;
  }

  /** The last fixed argument. */
  get format(): string {
    return this.fixed.at(-1) as string | null ?? "";
  }

  withWords(words: readonly Slot[], name = this.args.name): unknown {
    this.args.end();
    const pointers = words.map((word) => BigInt.asUintN(64, word as bigint));
    return callWithWords(name, this.declaration, this.fixed, pointers);
  }

  list(slots: readonly Slot[]): Pointer {
    this.args.end();
    return this.args.keep(vaList(slots)).address();
  }

  build(): Owned | Null {
    return withLists.Py_VaBuildValue(
      this.format,
      this.list(takeBuildArguments(this.args, this.format)),
    );
  }

  /** The rest of the arguments. The NULL that C wants after them may be left out. */
  objects(): bigint[] {
    const objects: bigint[] = [];
    while (this.args.remaining > 0) objects.push(this.args.address(this.args.remaining === 1));
    return objects;
  }
}

/** As in C, a format that builds one tuple gives the arguments, and not one argument. */
function callWithFormat(call: Call, find: () => Owned | Null): bigint | null {
  const built = /[^ \t:,]/.test(call.format) ? call.build() : (call.args.end(), pack([]));
  const callable = built && find();
  const isTuple = built && hasType(built, statics.tuple);
  const packed = callable && !isTuple ? pack([built as Owned]) : NULL;
  const positional = isTuple ? built : packed;
  const result = callable && positional && c.PyObject_Call(callable, positional, NULL);
  [packed, callable, built].forEach(release);
  return pointerResult(result);
}

function callWithObjects(call: Call): bigint | null {
  return pointerResult(call.withWords([...call.objects(), 0n]));
}

/** `sys.stdout` gets at most 1,000 bytes, and a notice if there were more. */
function write(call: Call): void {
  const list = call.list(takePrintArguments(call.args, call.format, "C"));
  const text = call.args.words(256);
  c.PyOS_vsnprintf(text.address(), wide(text.buffer.byteLength), call.format, list);
  call.fixed[0] = "%s";
  call.withWords([toBigInt(text.address())]);
}

/** Runs a parser on the addresses that the format asks for, and reads what it left there. */
function parse(
  args: Arguments,
  format: string,
  parser: (addresses: bigint[]) => unknown,
  isGiven: (parameter: number) => boolean,
): unknown[] | null {
  const outputs = takeOutputs(args, format);
  if (!parser(outputs.flatMap(({ addresses }) => addresses))) return null;
  return outputs.filter(({ read }) => read)
    .map(({ read, parameter }) => isGiven(parameter) ? read!() : undefined);
}

const sizeOf = (tuple: Borrowed) => Number(c.PyTuple_Size(tuple));

function parseTuple(call: Call): unknown {
  const [tuple, format] = call.fixed as [Borrowed, string];
  const parser = (slots: Slot[]) => withLists.PyArg_VaParse(tuple, format, call.list(slots));
  return parse(call.args, format, parser, (index) => index < sizeOf(tuple));
}

function parseWithKeywords(call: Call): unknown {
  const [tuple, keywords, format, list] = call.fixed as [
    Borrowed,
    Borrowed | Null,
    string,
    Pointer,
  ];
  const names = call.args.taken(3) as string[];
  const parser = (slots: Slot[]) =>
    withLists.PyArg_VaParseTupleAndKeywords(tuple, keywords, format, list, call.list(slots));
  const isGiven = (index: number) =>
    index < sizeOf(tuple) ||
    Boolean(keywords && names[index] && c.PyDict_GetItemString(keywords, names[index]));
  return parse(call.args, format, parser, isGiven);
}

const CALLS: Record<string, (call: Call) => unknown> = {
  Py_BuildValue: (call) => pointerResult(call.build()),
  PyObject_CallFunction: (call) => callWithFormat(call, () => newRef(call.fixed[0] as Borrowed)),
  PyObject_CallMethod: (call) =>
    callWithFormat(
      call,
      () => c.PyObject_GetAttrString(...call.fixed.slice(0, 2) as [Borrowed, string]),
    ),
  PyObject_CallFunctionObjArgs: callWithObjects,
  PyObject_CallMethodObjArgs: callWithObjects,
  PyTuple_Pack({ args, fixed }) {
    if (Number(fixed[0]) < 0) throw args.refuse("a count");
    const items: Borrowed[] = [];
    while (items.length < Number(fixed[0])) {
      items.push(runtime.toPointer(args.address(false)) as Borrowed);
    }
    args.end();
    return pointerResult(pack(items));
  },
  PyErr_Format: (call) =>
    pointerResult(call.withWords(takePrintArguments(call.args, call.format, "Python"))),
  PyOS_snprintf(call) {
    if (Number(call.fixed[1]) === 0) throw new TypeError("PyOS_snprintf needs a size above 0.");
    const list = call.list(takePrintArguments(call.args, call.format, "C"));
    return c.PyOS_vsnprintf(
      call.fixed[0] as Pointer,
      wide(Number(call.fixed[1])),
      call.format,
      list,
    );
  },
  PySys_WriteStdout: write,
  PySys_WriteStderr: write,
  PyArg_Parse: (call) =>
    parse(
      call.args,
      call.format,
      (slots) => call.withWords(slots, sizeCleanName("PyArg_Parse")),
      () => true,
    ),
  PyArg_ParseTuple: parseTuple,
  PyArg_ParseTupleAndKeywords: parseWithKeywords,
  PyArg_UnpackTuple(call) {
    const [tuple, , least, most] = call.fixed as [Borrowed, string, bigint, bigint];
    if (least < 0 || most < least) throw call.args.refuse(`a maximum of at least ${least}`);
    const count = hasType(tuple, statics.tuple) ? Math.min(sizeOf(tuple), Number(most)) : 0;
    const outs = call.args.words(count + 1);
    const indices = Array.from({ length: count }, (_, index) => index);
    if (!call.withWords(indices.map((index) => toBigInt(outs.address(index))))) return null;
    return indices.map((index) => pointerResult(outs.pointer(index)));
  },
};

export function callVariadic(declaration: Declaration, args: Arguments): unknown {
  return CALLS[args.name]!(new Call(declaration, args));
}
