import type { Claim } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { commaList, describeClaim } from "../format.js";
import { useSession } from "../session.js";
import { needsNewReceipt, stageOf } from "../stages.js";
import { type Texts, useTexts } from "../texts/index.js";
import { describeConnection } from "./connection.js";

const maxSpokenClaims = 3;
// With a connection, a claim is saved, sent and approved in less time than this. Only the last step is announced.
const quietPeriodMs = 800;
// An announcement is removed later, so that a screen reader does not find it again at the end of the page.
const clearAfterMs = 15_000;

interface Snapshot {
  connection: string;
  claims: Map<string, { claim: Claim; status: string }>;
}

/** Tells a screen reader when a claim's status or the connection changes, whichever screen is open. */
export function Announcer({ route }: { route: string }): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const [claims, connection] = [client.claims(), describeConnection(client, t).text];
  const statusOf = (claim: Claim): string =>
    commaList(t.stages[stageOf(claim, client)].label, needsNewReceipt(claim) && t.receipts.unreadableShort);
  const snapshot = (): Snapshot => ({
    connection,
    claims: new Map(claims.map((claim) => [claim.offlineId, { claim, status: statusOf(claim) }])),
  });
  const announced = useRef<Snapshot>(null);
  announced.current ??= snapshot();
  // The claims of the first download are not changes.
  const firstDownload = useRef(client.catalog() === null);
  if (firstDownload.current) {
    announced.current.claims = snapshot().claims;
    firstDownload.current = client.catalog() === null || client.status().connection === "syncing";
  }

  const [announcement, setAnnouncement] = useState({ text: "" });
  useEffect(() => {
    const timer = setTimeout(() => {
      const now = snapshot();
      const text = describeChanges(announced.current ?? now, now, route, t).join(" ");
      announced.current = now;
      if (text) setAnnouncement({ text });
    }, quietPeriodMs);
    return () => clearTimeout(timer);
  }, [claims, connection, route]);
  useEffect(() => {
    const timer = setTimeout(() => announcement.text && setAnnouncement({ text: "" }), clearAfterMs);
    return () => clearTimeout(timer);
  }, [announcement]);
  return (
    <p class="visually-hidden" role="status">
      {/* A new element each time, so that the same words are spoken again. */}
      <span key={announcement}>{announcement.text}</span>
    </p>
  );
}

function describeChanges(before: Snapshot, now: Snapshot, route: string, t: Texts): string[] {
  const changed = [...now.claims].filter(([id, { status }]) => before.claims.get(id)?.status !== status);
  const removed = [...before.claims].filter(([id]) => !now.claims.has(id));
  const claims = [
    // The claim that is on screen needs no introduction.
    ...changed.map(([id, { claim, status }]) =>
      route === `/claim/${id}` && changed.length === 1 ? `${status}.` : `${describeClaim(claim, t)}: ${status}.`,
    ),
    ...removed.map(([, { claim }]) => `${describeClaim(claim, t)}: ${t.claims.removed}.`),
  ];
  return [
    ...(claims.length > maxSpokenClaims ? [t.claims.updated(claims.length)] : claims),
    ...(now.connection === before.connection ? [] : [now.connection]),
  ];
}
