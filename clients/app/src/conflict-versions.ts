// Describes the two versions of a conflict for the mentor: where each came from, and what a merge would do.
import type { Claim, Conflict, ConflictDetail } from "@utlegg/client";
import { type FieldName, shownFields } from "./components/field-values.js";
import { commaList, localDay } from "./format.js";
import type { Session } from "./session.js";
import type { Texts } from "./texts/index.js";

export type FieldVersions = ConflictDetail["versions"][number] & { field: FieldName };

const devicesByUserAgent: [RegExp, keyof Texts["conflict"]["devices"]][] = [
  [/iPhone/, "iPhone"],
  [/iPad/, "iPad"],
  [/Android/, "android"],
  [/Macintosh/, "mac"],
  [/Windows/, "windows"],
  [/Linux|CrOS/, "computer"],
];

function deviceName(deviceId: string | null, userAgent: string, { client }: Session, t: Texts): string {
  if (deviceId === client.deviceId()) return t.conflict.thisDevice;
  return t.conflict.devices[devicesByUserAgent.find(([pattern]) => pattern.test(userAgent))?.[1] ?? "other"];
}

/** Names the device that sent the change which was not saved, and when it arrived. */
export function changeSource(conflict: Conflict & { user_agent?: string }, session: Session, t: Texts): string {
  const time = localDay(conflict.created_at, session.client.catalog(), t, "short");
  return commaList(deviceName(conflict.device_id, conflict.user_agent ?? "", session, t), time);
}

/** Names the device or person that wrote the claim's current value, and when. */
export function currentSource({ server_writer: writer }: FieldVersions, session: Session, t: Texts): string {
  if (!writer?.user_id) return t.conflict.current;
  const fromOwnDevice = writer.user_id === session.account.userId && writer.device_id;
  const name = fromOwnDevice ? deviceName(writer.device_id, writer.user_agent, session, t) : writer.user_name;
  return commaList(name, localDay(writer.at, session.client.catalog(), t, "short"));
}

/** Returns the fields in which the change differs from the claim, in the form's order. */
export function differingFields(detail: ConflictDetail, claim: Claim, t: Texts): FieldVersions[] {
  // The amount of a mileage claim is computed, so it is no choice of its own.
  const computed = (field: string, writable: boolean): boolean =>
    field === "amount_nok" && !writable && claim.type?.category === "mileage";
  const differing = detail.versions.filter((v) => v.differs && !v.superseded && !computed(v.field, v.writable));
  const names = differing.map(({ field }) => field);
  return shownFields(names, t).flatMap((field) => differing.filter((v) => v.field === field) as FieldVersions[]);
}

/** Reports whether using the change, whole or in part, also submits the claim. */
export function willSubmit(conflict: Conflict, claim: Claim | undefined): boolean {
  if (conflict.action === "delete" || claim?.editable === false) return false;
  return conflict.action === "submit" || !!claim?.expense?.errors.some(({ code }) => code === "open_conflict");
}
