/** Sent as `Utlegg-Client`. Raise the version with each release, so that an admin can require it. */
export const clientName = "utlegg-web/1.1.0";
