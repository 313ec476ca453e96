#!/usr/bin/env bun
/**
 * The `dlpython` command. Run it with `--help`.
 *
 * @module
 */

import { main } from "./commands.ts";

if (import.meta.main) await main();
