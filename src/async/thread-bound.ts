/**
 * Some managers change the state of the thread that enters them, as a transaction does. All of
 * JavaScript's requests share one thread, so while the body of such a manager waits, any other
 * request would run inside it. This refuses a second such manager, and warns of other overlaps.
 */

import { shared } from "../../ffi/copies.ts";
import { toJS } from "../convert/to-js.ts";
import { BodyLocal, type Nested } from "../host/callers.ts";
import { callHelper } from "../object/call.ts";
import { scope } from "../reference/scope.ts";
import { withHelper } from "./helpers.ts";

/** As `thread_states` in statements.py gives it. */
type State = [name: string, reachesAllCode: boolean, remedy: string | null];

export interface Binding extends Nested<Binding> {
  readonly states: readonly State[];
  /** Whether another caller has used Python since the body began to wait, and has not been told. */
  wasShared?: boolean;
}

const bindings = new BodyLocal<Binding>("bindings");
const open = shared("open bindings", () => new Set<Binding>());
const reported = shared("reported states", () => new Set<string>());

const REMEDY = "Give each request a thread: python.with(manager, body, { thread }), with a " +
  "thread from python.thread(), and make the body's calls through threaded().";

const isWithin = (binding: Binding) => Boolean(bindings.find((one) => one === binding));

function statesOf(manager: unknown): State[] {
  return scope(() => toJS(callHelper(withHelper, "thread_states", manager)));
}

function refuseShared(states: readonly State[]): void {
  for (const binding of open) {
    const state = states.find(([name]) => binding.states.some(([other]) => other === name));
    if (!state || isWithin(binding)) continue;
    binding.wasShared = false;
    throw new Error(
      `This python.with would share ${state[0]} with another whose body is still waiting, since ` +
        `both are on JavaScript's thread. ${state[2] ?? REMEDY}`,
    );
  }
}

/** Comes before the manager is entered, as a lock would wait for ever. */
export function refuseOverlap(manager: unknown): void {
  if (open.size > 0) refuseShared(statesOf(manager));
}

/** For a manager that has been entered, and so shows the managers that it has entered in turn. */
export function bind(manager: unknown): Binding | undefined {
  const states = statesOf(manager);
  if (states.length === 0) return undefined;
  refuseShared(states);
  const binding = { states, parent: bindings.current() };
  open.add(binding);
  return binding;
}

export function inBinding<T>(binding: Binding | undefined, body: () => T): T {
  return binding ? bindings.run(binding, body) : body();
}

function warnOnce({ states }: Binding, problem: (state: string) => string): void {
  for (const [name, reachesAllCode, remedy] of states) {
    if (!reachesAllCode || reported.has(problem(name))) continue;
    reported.add(problem(name));
    process.emitWarning(`dlpython: ${problem(name)} ${remedy ?? REMEDY}`);
  }
}

export function startWaiting(binding: Binding): void {
  delete binding.wasShared;
}

export function unbind(binding: Binding): void {
  open.delete(binding);
  binding.hasEnded = true;
  if (!binding.wasShared) return;
  warnOnce(binding, (state) => `Other code used Python inside ${state}, while its body waited.`);
}

/** Starts an outermost operation, while any body is waiting. */
export function noteOperation(): void {
  for (const binding of open) if (!isWithin(binding)) binding.wasShared ??= true;
}

/** For a call that is about to leave JavaScript's thread. */
export function noteOtherThread(): void {
  for (const binding of open) {
    if (!isWithin(binding)) continue;
    warnOnce(binding, (state) => `A call on another thread runs outside ${state} around it.`);
  }
}
