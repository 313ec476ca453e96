/** Where the tests are running. */

export const RUNTIME = "Bun" in globalThis ? "Bun" : globalThis.Deno?.dlopen ? "Deno" : "Node";
export const IS_BUN = RUNTIME === "Bun";
export const IS_WINDOWS = process.platform === "win32";
/** Set by `npm run platforms`, whose Python for musl is built without OpenSSL and SQLite. */
export const IS_MUSL = process.env.DLPYTHON_TEST_MUSL === "1";
/** Set by `npm run platforms` where the processor is emulated, and so many times slower. */
export const IS_EMULATED = process.env.DLPYTHON_TEST_EMULATED === "1";
