/** The streaming example under 50 clients that keep leaving. The argument must be 0, a free port. */

import { model, port } from "../examples/streaming-server.ts";
import { megabytes, report, reportDelay, runClients, sleep } from "./serving.ts";

const STREAMS_PER_CLIENT = 25;
const listen = () => runClients("listen.py", port, STREAMS_PER_CLIENT);

await listen();
const memory = [megabytes()];
await reportDelay(async () => {
  for (let round = 0; round < 6; round++) {
    report("tokens received", await listen());
    memory.push(megabytes());
  }
});
report("memory before, and after each 1,250 streams", `${memory.join(", ")} MB`);
await sleep(50);
report("generators open 50 ms after the last client left", `${model.generating.length}`);
process.exit();
