import type { Connection, Language, Standing } from "@utlegg/client";

const en = {
  link: "Invitation link",
  notALink: "Paste the whole link from your invitation.",
  signIn: "Sign in",
  newTrip: "New trip",
  distance: "Distance in km",
  route: "Route",
  addReceipt: "Add a receipt",
  receipts: (count: number) => `Receipts: ${count}`,
  submit: "Submit",
  cancel: "Cancel",
  correct: "Correct",
  upgrade: "This app is too old. Please update it.",
  unsent: (count: number) => `Not sent yet: ${count}`,
  connections: {
    idle: "Not synced yet",
    syncing: "Syncing",
    synced: "Up to date",
    offline: "Offline",
    failing: "Cannot sync",
    signed_out: "Signed out",
  } satisfies Record<Connection, string>,
  standings: {
    draft: "Draft",
    queued: "Saved on this phone",
    waiting: "Waiting for a receipt",
    held: "Needs a correction",
    conflict: "Changed in two places",
    question: "The coordinator has a question",
    in_review: "With the coordinator",
    auto_approved: "Approved",
    approved: "Approved",
    rejected: "Rejected",
    withdrawn: "Withdrawn",
    paid: "Paid",
  } satisfies Record<Standing, string>,
};

const nb: typeof en = {
  link: "Invitasjonslenke",
  notALink: "Lim inn hele lenken fra invitasjonen.",
  signIn: "Logg inn",
  newTrip: "Ny tur",
  distance: "Avstand i km",
  route: "Rute",
  addReceipt: "Legg ved kvittering",
  receipts: (count) => `Kvitteringer: ${count}`,
  submit: "Send inn",
  cancel: "Avbryt",
  correct: "Rett",
  upgrade: "Appen er for gammel. Oppdater den.",
  unsent: (count) => `Ikke sendt ennå: ${count}`,
  connections: {
    idle: "Ikke synkronisert ennå",
    syncing: "Synkroniserer",
    synced: "Oppdatert",
    offline: "Uten nett",
    failing: "Kan ikke synkronisere",
    signed_out: "Logget ut",
  },
  standings: {
    draft: "Utkast",
    queued: "Lagret på telefonen",
    waiting: "Venter på kvittering",
    held: "Må rettes",
    conflict: "Endret to steder",
    question: "Koordinatoren har et spørsmål",
    in_review: "Hos koordinatoren",
    auto_approved: "Godkjent",
    approved: "Godkjent",
    rejected: "Avslått",
    withdrawn: "Trukket tilbake",
    paid: "Utbetalt",
  },
};

export const language: Language = /^(nb|nn|no)\b/.test(new Intl.DateTimeFormat().resolvedOptions().locale)
  ? "nb"
  : "en";
export const texts = { en, nb }[language];
