import { answerCommands } from "./adapter.js";

await answerCommands();
