// Finds likely mistakes in a claim that the rules would accept. The mentor is asked, and may submit it anyway.
import type { Claim, Client, Values } from "@utlegg/client";
import { type FormClaim, type FormClaims, isMoneyField } from "./form-claims.js";
import { day, daysBetween, describeClaim, kilometres } from "./format.js";
import { isClaimed } from "./stages.js";
import type { Texts } from "./texts/index.js";

const maxUsualAgeDays = 60;
const minDrivesForUsual = 3;
const unusualDistanceFactor = 3;
// A distance within this share of an earlier one is a trip that she has made before.
const similarDistanceShare = 0.1;

export function warningsFor(claims: FormClaims, client: Client, t: Texts): string[] {
  const inForm = claims.all().map(({ offlineId }) => offlineId);
  const others = client
    .claims()
    .filter((claim) => isClaimed(claim) && !claim.supplement && !inForm.includes(claim.offlineId));
  const warnings = claims.all().flatMap((claim) => {
    const changesMoney = Object.keys(claim.changes).some(isMoneyField);
    // A reviewer has seen these values, and the mentor is only answering a question.
    if (client.claim(claim.offlineId)?.standing === "question" && !changesMoney) return [];
    const values = client.read(claim.fields);
    // Going over the daily limit is no mistake: it only means that a person decides.
    const ofLibrary = claim.check?.warnings.filter(({ code }) => code !== "over_daily_limit") ?? [];
    return [
      ...sameDayWarnings(claim, values, others, t),
      ...oldDateWarning(values, client.today(), t),
      ...distanceWarning(values, others, t),
      ...ofLibrary.map(({ message }) => message),
    ];
  });
  return [...new Set(warnings)];
}

function sameDayWarnings({ type, check }: FormClaim, values: Values, others: Claim[], t: Texts): string[] {
  return others.flatMap((other) => {
    if (other.values.expense_date !== values.expense_date) return [];
    if (other.type?.id === type?.id) {
      return other.values.amount_nok === check?.amountNok ? t.warnings.duplicate(describeClaim(other, t)) : [];
    }
    const exclusive = !!type?.exclusivity_group && other.type?.exclusivity_group === type.exclusivity_group;
    return exclusive ? t.warnings.otherTravel(describeClaim(other, t)) : [];
  });
}

function oldDateWarning({ expense_date: date }: Values, today: string, t: Texts): string[] {
  return date && daysBetween(date, today) > maxUsualAgeDays ? [t.warnings.oldDate(day(date, t))] : [];
}

function distanceWarning({ distance_km: distance }: Values, others: Claim[], t: Texts): string[] {
  const earlier = others.flatMap(({ values }) => values.distance_km ?? []).sort((a, b) => Number(a) - Number(b));
  const usual = earlier[Math.floor((earlier.length - 1) / 2)];
  if (!distance || !usual || earlier.length < minDrivesForUsual) return [];
  const km = Number(distance);
  const drivenBefore = earlier.some((other) => Math.abs(Number(other) - km) <= km * similarDistanceShare);
  const unusual = km > Number(usual) * unusualDistanceFactor && !drivenBefore;
  return unusual ? [t.warnings.longDistance(kilometres(distance, t), kilometres(usual, t))] : [];
}
