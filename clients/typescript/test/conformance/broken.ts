import { answerCommands } from "./adapter.js";
import { bugs } from "./bugs.js";

await answerCommands(bugs[process.env.CONFORMANCE_RULE ?? ""]?.bug);
