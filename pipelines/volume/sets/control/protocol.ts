/**
 * What a command and a volume's owner say to each other: one request a connection, as a line of
 * JSON, and lines of progress until the result. Hanging up calls the work off.
 */
import type { Socket } from "node:net";
import * as z from "zod";
import { PLANNER_NAMES } from "../../../../coding/planners/mod.ts";
import { Pacing } from "../../../../operators/volume/pace.ts";

export const Request = z.discriminatedUnion("call", [
  z.strictObject({ call: z.enum(["status", "settle"]) }),
  z.strictObject({ call: z.literal("scrub"), pace: Pacing.optional() }),
  z.strictObject({
    call: z.literal("attach"),
    setFile: z.string(),
    members: z.array(z.string()),
    base: z.string(),
  }),
  z.strictObject({
    call: z.literal("grow"),
    setFile: z.string(),
    base: z.string(),
    add: z.string().optional(),
    bytes: z.number().optional(),
    force: z.boolean().optional(),
  }),
  z.strictObject({
    call: z.literal("repair"),
    /** The caller's set file, which is kept up to date too, and where its paths start. */
    setFile: z.string(),
    base: z.string(),
    replace: z.array(z.strictObject({ old: z.union([z.string(), z.int()]), with: z.string() }))
      .optional(),
    force: z.boolean().optional(),
    scrub: z.boolean().optional(),
    planner: z.enum(PLANNER_NAMES).optional(),
    pace: Pacing.optional(),
  }),
]);

export type Request = z.input<typeof Request>;

/** The first is empty, and says that the owner is awake. */
export const Reply = z.object({
  progress: z.object({
    phase: z.string(),
    doneBytes: z.number(),
    totalBytes: z.number().optional(),
  }).optional(),
  warning: z.string().optional(),
  result: z.unknown().optional(),
  error: z.object({ tag: z.string().optional(), message: z.string(), code: z.string().optional() })
    .optional(),
});

export type Reply = z.output<typeof Reply>;

export function send(socket: Socket, message: Request | Reply): void {
  if (socket.writable) socket.write(`${JSON.stringify(message)}\n`);
}

/** Calls `take` for each line. One that is not JSON, or is too long, ends the connection. */
export function receive(socket: Socket, mostBytes: number, take: (message: unknown) => void): void {
  let rest = "";
  socket.setEncoding("utf8").on("error", () => {}).on("data", (text: string) => {
    const [first, ...others] = text.split("\n");
    const lines = [rest + first, ...others];
    rest = lines.pop()!;
    try {
      for (const line of lines) take(JSON.parse(line));
      if (rest.length > mostBytes) socket.destroy();
    } catch {
      socket.destroy();
    }
  });
}
