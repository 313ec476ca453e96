/** From the user's choice to a Python that is known to start. */

import { cachedProbe } from "./cache.ts";
import { choose, currentSurroundings, locate, type Surroundings } from "./choose.ts";
import { isForeign } from "./elf.ts";
import { isFile } from "./files.ts";
import { adviceForLibrary, type Facts, libraryCandidates, readLayout } from "./layout.ts";
import { Unusable } from "./not-found.ts";

export interface Installation extends Facts {
  readonly library: string;
}

export function refuseUnsupported({ version: [major, minor] }: Facts): void {
  if (major !== 3 || minor < 9) {
    throw new Unusable(`it is Python ${major}.${minor}.`, "Choose Python 3.9 or later.");
  }
}

export function findInstallation(value: string, surroundings: Surroundings): Installation {
  const located = locate(value, surroundings);
  const libraryOf = (facts: Facts) => {
    const present = libraryCandidates(facts, surroundings.platform).filter(isFile);
    // If all are foreign, the loader's own error says the most.
    const native = present.length > 1 &&
      present.find((path) => !isForeign(path, surroundings.arch));
    return located.library ?? (native || present[0]);
  };
  const read = readLayout(located.executable, surroundings);
  const facts = read && libraryOf(read) ? read : cachedProbe(located.executable, surroundings);
  refuseUnsupported(facts);
  const library = libraryOf(facts);
  if (library) return { ...facts, library };
  throw new Unusable(
    `it has no shared library. Tried ${
      libraryCandidates(facts, surroundings.platform).join(", ")
    }.`,
    adviceForLibrary(facts),
  );
}

/** Finds the Python that is meant. If it or `use` proves unusable, says how it came to be chosen. */
export function withChoice<T>(option: string | undefined, use: (found: Installation) => T): T {
  const surroundings = currentSurroundings();
  const { value, origin } = choose(option, surroundings);
  try {
    return use(findInstallation(value, surroundings));
  } catch (error) {
    throw error instanceof Unusable ? error.explain(value, origin) : error;
  }
}

export const chosenExecutable = (option?: string): string =>
  withChoice(option, ({ executable }) => executable);
