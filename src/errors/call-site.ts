/** The JavaScript frames that a `PythonError` shows. */

import { runtime } from "../../ffi/runtime/mod.ts";
import { ownFolders } from "../location.ts";

export const OWN_FRAMES = 7;
/** Deno's frames show URLs, and Bun's show paths. */
const OWN_FOLDERS = ownFolders().flatMap(({ pathname }) => {
  const path = decodeURIComponent(pathname);
  return [pathname, /^\/\w:/.test(path) ? path.slice(1).replaceAll("/", "\\") : path];
});

/** The JavaScript frames of some moment, which are formatted only if they are asked for. */
export type CallSite = () => string[];

/** Where the user's code is now, for an error that another thread may report later. */
export function captureCallSite(): CallSite {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = runtime.defersOwnFrames ? stackTraceLimit + OWN_FRAMES : 0;
  const carrier = new Error();
  Error.stackTraceLimit = stackTraceLimit + OWN_FRAMES;
  const site = runtime.deferStack(carrier);
  Error.stackTraceLimit = stackTraceLimit;
  return site;
}

export function withoutOwnFrames(frames: string[]): string[] {
  return frames.filter((frame) => !OWN_FOLDERS.some((own) => frame.includes(own)));
}

/** Where each awaitable was made, on a runtime whose `await` leaves its line off the stack. */
export const creationSites: WeakMap<object, CallSite> = new WeakMap();
