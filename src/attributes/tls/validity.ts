/** How long a certificate or a revocation list lasts, and when it is due to be issued again. */
import { AttributeFailure } from "../../core/index.ts";
import { END_OF_TIME } from "../../pki/issue-certificate.ts";

const HOUR_MS = 3_600_000;

interface Lasting {
  readonly validity_end_time: string | null;
  readonly early_renewal_hours: number;
}

export function endOf(start: Date, hours: number): Date {
  const end = start.getTime() + hours * HOUR_MS;
  if (end <= END_OF_TIME) return new Date(end);
  throw new AttributeFailure(
    "validity_period_hours",
    "Validity too long",
    "X.509 has no date past the year 9999. Lower validity_period_hours.",
  );
}

export function isDue({ validity_end_time }: Lasting, earlyHours: number): boolean {
  const end = Date.parse(validity_end_time ?? "");
  if (!Number.isNaN(end)) return Date.now() >= end - earlyHours * HOUR_MS;
  throw new AttributeFailure(
    "validity_end_time",
    "Invalid time in the state",
    "The stored validity_end_time is not in RFC 3339 format. Restore the state, or taint the resource.",
  );
}

export const refreshRenewal = (state: Lasting) =>
  isDue(state, state.early_renewal_hours) ? { ready_for_renewal: true } : {};

export const rfc3339 = (date: Date) => `${date.toISOString().slice(0, 19)}Z`;

/** The results of something that is issued at `start`. */
export const validityFrom = (start: Date, terms: { validity_period_hours: number; early_renewal_hours: number }) => ({
  validity_start_time: rfc3339(start),
  validity_end_time: rfc3339(endOf(start, terms.validity_period_hours)),
  ready_for_renewal: terms.early_renewal_hours >= terms.validity_period_hours,
});
