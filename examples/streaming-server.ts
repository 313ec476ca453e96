// Streams a blocking Python generator as server-sent events, on loopback: GET /?prompt=one+two
// The argument is the port; 0 picks a free one.
import { python, stream } from "../mod.ts";
import { serve } from "./local/serve.ts";

export const model = python.module(
  "token_model",
  `
  import itertools, time

  generating = set()

  def generate(prompt: str):
      ticket = object()
      generating.add(ticket)
      try:
          for word in itertools.islice(itertools.cycle(prompt.split()), 200):
              time.sleep(0.02)  # A real model would compute here.
              yield word
      finally:
          generating.remove(ticket)
  `,
);

function answer(request: Request): Response {
  const prompt = new URL(request.url).searchParams.get("prompt") ?? "hello";
  using generator = model.generate(prompt);
  const tokens = stream<string>(generator);
  const encoder = new TextEncoder();
  // When the client leaves, the server cancels the body, and that closes the generator.
  const body = new ReadableStream({
    async pull(controller) {
      const { done, value } = await tokens.next();
      if (done) controller.close();
      else controller.enqueue(encoder.encode(`data: ${JSON.stringify(value)}\n\n`));
    },
    cancel: async () => void await tokens.return(),
  }, { highWaterMark: 0 });
  return new Response(body, { headers: { "content-type": "text/event-stream" } });
}

export const port = await serve(answer);
