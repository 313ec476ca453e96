/** Has the runtime's watcher reload the program when one of its Python files changes. */

import { join } from "node:path";
import { runtime } from "../../ffi/runtime/mod.ts";
import { cacheFolder, checksum, writeCache } from "../discovery/cache.ts";
import { currentSurroundings } from "../discovery/choose.ts";
import { isFile } from "../discovery/files.ts";
import { IS_WORKER } from "../gil/gil.ts";
import { compat, Helper } from "../helpers/helper.ts";
import { callHelper } from "../object/call.ts";
import { projectHelper } from "./modules.ts";
import source from "./reloading.py" with { type: "text" };

const helper = new Helper("reloading", source, projectHelper);

/** A watcher follows only JavaScript's imports, so it is given a file that Python writes to. */
export function followEdits(): void {
  const follow = !IS_WORKER && runtime.watcher(() => callHelper(compat, "command_line"));
  if (!follow) return;
  const folder = cacheFolder(currentSurroundings());
  const program = checksum(`${process.cwd()} ${process.argv.join(" ")}`);
  const trigger = folder ? join(folder, `reload-${program}.txt`) : "";
  if (trigger && !isFile(trigger)) writeCache(trigger, "");
  if (isFile(trigger)) follow(trigger);
  callHelper(helper, "start", trigger, runtime.watchesFromOutside ? follow : null);
}
