import { accountKey, readStored } from "./device.js";
import type { Form } from "./form.js";
import type { Session } from "./session.js";

/** Forms that were typed in and left, by claim. A phone may close the page at any time, as when the camera opens. */
export class UnfinishedForms {
  private readonly prefix: string;

  constructor(private readonly session: Session) {
    this.prefix = `utlegg.form.${accountKey(session.account)}.`;
  }

  all(): Form[] {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(this.prefix));
    return keys.sort().flatMap((key) => readStored<Form>(key) ?? []);
  }

  read(offlineId: string): Form | null {
    return readStored<Form>(this.prefix + offlineId);
  }

  keep(form: Form): void {
    // Looking through the types is not yet something to come back to.
    const typedIn = JSON.stringify({ ...form.entries, typeId: form.original.typeId }) !== JSON.stringify(form.original);
    this.write(form.offlineId, typedIn ? form : null);
  }

  forget(offlineId: string): void {
    this.write(offlineId, null);
  }

  private write(offlineId: string, form: Form | null): void {
    const receiptsBefore = this.read(offlineId)?.entries.receipts ?? [];
    if (form) localStorage.setItem(this.prefix + offlineId, JSON.stringify(form));
    else localStorage.removeItem(this.prefix + offlineId);
    if (receiptsBefore.join() === (form?.entries.receipts ?? []).join()) return;
    this.session.client.holdReceipts(this.all().flatMap(({ entries }) => entries.receipts)).catch(console.error);
  }
}
