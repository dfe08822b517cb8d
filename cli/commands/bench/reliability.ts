import { command } from "../../command.ts";
import compare from "./reliability/compare.ts";
import { afraid, hraid, intraDisk, placement, queues, wear } from "./reliability/studies.ts";

export default command("reliability", "Work out how likely each code and layout is to lose data.", [
  "stripeline bench reliability",
  "stripeline bench reliability --members 8 --capacity 4TB",
  "stripeline bench reliability rs:10+4 lrc:12+2+2 mirror:2@chained:8",
  "stripeline bench reliability compare --help",
], { json: false })
  .addCommand(compare, { isDefault: true })
  .addCommand(intraDisk)
  .addCommand(placement)
  .addCommand(wear)
  .addCommand(hraid)
  .addCommand(afraid)
  .addCommand(queues);
