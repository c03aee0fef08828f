export { accessibilityViolations, launchBrowser, phone } from "./browser.js";
export { repositoryRoot, utlegg } from "./command.js";
export { Desktop, waitUntil } from "./desktop.js";
export { writeGenerated } from "./generated.js";
export { Orca } from "./orca.js";
export { Caller, createOrganization, Organization } from "./organization.js";
export { Server } from "./server.js";
