import type { Clock } from "../../core/ports/clock.ts";
import type { SsdModel } from "./disk-model.ts";
import type { Command, Mechanism } from "./mechanism.ts";

/** The controller and each channel serve in order, so a command's end is known when it comes. */
export function ssd<C extends Command>(
  clock: Clock,
  model: SsdModel,
  done: (command: C) => void,
): Mechanism<C> {
  const { channels, pageBytes } = model;
  const channelFreeMs = new Float64Array(channels);
  let controllerFreeMs = 0;
  return {
    submit(command) {
      const { isWrite, offset, bytes, issuedMs } = command;
      const bytesPerSecond = isWrite ? model.writeBytesPerSecond : model.readBytesPerSecond;
      const pageMs = 1000 * pageBytes * channels / bytesPerSecond;
      const first = Math.floor(offset / pageBytes);
      const pages = Math.ceil((offset + bytes) / pageBytes) - first;
      controllerFreeMs = Math.max(controllerFreeMs, issuedMs) + model.overheadMs;
      let endMs = 0;
      for (let i = 0; i < Math.min(pages, channels); i++) {
        const channel = (first + i) % channels;
        channelFreeMs[channel] = Math.max(channelFreeMs[channel], controllerFreeMs) +
          Math.ceil((pages - i) / channels) * pageMs;
        endMs = Math.max(endMs, channelFreeMs[channel]);
      }
      endMs += isWrite ? model.writeLatencyMs : model.readLatencyMs;
      clock.after(endMs - issuedMs, () => done(command));
    },
  };
}
