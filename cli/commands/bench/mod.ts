import { command } from "../../command.ts";
import archive from "./archive.ts";
import codec from "./codec.ts";
import graph from "./graph.ts";
import ingest, { discard } from "./ingest.ts";
import papers from "./papers.ts";
import reliability from "./reliability.ts";
import trace from "./trace.ts";
import volume from "./volume.ts";

export default command("bench", "Measure speed and memory, beside peers in the same run.", [
  "stripeline bench codec",
  "stripeline bench archive",
  "stripeline bench volume",
], { json: false })
  .addCommand(codec)
  .addCommand(archive)
  .addCommand(volume)
  .addCommand(graph)
  .addCommand(ingest)
  .addCommand(trace)
  .addCommand(papers)
  .addCommand(reliability)
  .addCommand(discard, { hidden: true });
