import { runDemo } from "../../bench/demo.ts";
import { command, type Common } from "../command.ts";
import { interruption } from "../interrupt.ts";
import { printResult, say } from "../output.ts";

export default command(
  "demo",
  "Store real files, destroy members, restore, compare and repair, all in a temporary directory.",
  ["stripeline demo", "stripeline demo ~/Documents    with your own files, which it only reads"],
)
  .argument("[directory]", "the tree to store (default: Stripeline's own files)")
  .action(async (tree: string | undefined, options: Common) => {
    const narrate = (line: string): unknown =>
      options.json ? say(line) : printResult(options, undefined, () => [line]);
    await printResult(options, await runDemo({ tree, narrate, signal: interruption() }), () => []);
  });
