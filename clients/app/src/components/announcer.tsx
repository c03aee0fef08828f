import type { Claim } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { describeClaim } from "../format.js";
import { useSession } from "../session.js";
import { type Stage, stageOf } from "../stages.js";
import { type Texts, useTexts } from "../texts/index.js";
import { describeConnection } from "./connection.js";

const maxSpokenClaims = 3;
// With a connection, a claim is saved, sent and approved in less than this. Only the end of that is worth hearing.
const quietPeriodMs = 800;
// Old news is removed, so that it is not met again at the foot of the page.
const clearAfterMs = 15_000;

/** What the mentor has been announced. */
interface Announced {
  connection: string;
  claims: Map<string, { claim: Claim; stage: Stage }>;
}

/** Tells a screen reader when a claim moves on or the connection changes, whichever screen is open. */
export function Announcer(): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const [claims, connection] = [client.claims(), describeConnection(client, t).text];
  const snapshot = (): Announced => ({
    connection,
    claims: new Map(claims.map((claim) => [claim.offlineId, { claim, stage: stageOf(claim, client) }])),
  });
  const announced = useRef<Announced>(null);
  announced.current ??= snapshot();
  const [news, setNews] = useState({ text: "" });
  useEffect(() => {
    const timer = setTimeout(() => {
      const now = snapshot();
      const text = describeChanges(announced.current ?? now, now, t).join(" ");
      announced.current = now;
      if (text) setNews({ text });
    }, quietPeriodMs);
    return () => clearTimeout(timer);
  }, [claims, connection]);
  useEffect(() => {
    const timer = setTimeout(() => news.text && setNews({ text: "" }), clearAfterMs);
    return () => clearTimeout(timer);
  }, [news]);
  return (
    <p class="visually-hidden" role="status">
      {/* A new element each time, so that the same words twice are spoken twice. */}
      <span key={news}>{news.text}</span>
    </p>
  );
}

function describeChanges(before: Announced, now: Announced, t: Texts): string[] {
  const moved = [...now.claims].filter(([id, { stage }]) => before.claims.get(id)?.stage !== stage);
  const gone = [...before.claims].filter(([id]) => !now.claims.has(id));
  const claims = [
    ...moved.map(([, { claim, stage }]) => `${describeClaim(claim, t)}: ${t.stages[stage].label}.`),
    ...gone.map(([, { claim }]) => `${describeClaim(claim, t)}: ${t.claims.removed}.`),
  ];
  return [
    ...(claims.length > maxSpokenClaims ? [t.claims.updated(claims.length)] : claims),
    ...(now.connection === before.connection ? [] : [now.connection]),
  ];
}
