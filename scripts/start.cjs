// `npm start` runs the demo, and `npm start -- ARGS` any other command.
const process = require("node:process");

// npm moves to the top of the checkout, but the user's paths are relative to where they are.
process.chdir(process.env.INIT_CWD ?? ".");
if (process.argv.length === 2) process.argv.push("demo");
require("./stripeline.cjs");
