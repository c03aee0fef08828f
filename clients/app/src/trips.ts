import type { Claim, Client } from "@utlegg/client";

/** Returns the ID of a claim's trip. For a claim without `trip_id`, that is its own offline ID, as on the server. */
export function tripOf(claim: Claim): string {
  return claim.values.trip_id ?? claim.offlineId;
}

/** Withdrawn claims are grouped apart, so that a corrected trip does not show each of its claims twice. */
function groupOf(claim: Claim): string {
  return claim.standing === "withdrawn" ? claim.offlineId + " withdrawn" : tripOf(claim);
}

export function othersOnTrip(claim: Claim, client: Client): Claim[] {
  return client.claims().filter((other) => other.offlineId !== claim.offlineId && groupOf(other) === groupOf(claim));
}

/** Groups claims by trip, in the order of each trip's first claim. Mileage comes first within a trip. */
export function groupByTrip(claims: Claim[]): Claim[][] {
  const trips = new Map<string, Claim[]>();
  for (const claim of claims) {
    const trip = trips.get(groupOf(claim)) ?? [];
    trips.set(groupOf(claim), claim.type?.category === "mileage" ? [claim, ...trip] : [...trip, claim]);
  }
  return [...trips.values()];
}
