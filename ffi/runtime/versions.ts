/** The oldest version of each runtime that passes the tests. `npm run platforms -- oldest` runs them. */
export const OLDEST = { Bun: "1.4.0", Deno: "2.9.4", Node: "26.9.0" } as const;

export function refuseOld(name: keyof typeof OLDEST, version: string): void {
  const [have, need] = [version, OLDEST[name]].map((text) =>
    text.split(".").map((n) => parseInt(n))
  );
  const differing = need!.findIndex((part, index) => part !== have![index]);
  if (differing === -1 || have![differing]! > need![differing]!) return;
  throw new Error(
    `dlpython needs ${name} ${OLDEST[name]} or later, and this is ${name} ${version}.`,
  );
}
