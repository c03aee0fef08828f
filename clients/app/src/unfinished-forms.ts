import type { Account } from "@utlegg/client";
import { accountKey, readStored } from "./device.js";
import { type Form, receiptsOf } from "./form.js";
import type { Session } from "./session.js";

function prefixOf(account: Account): string {
  return `utlegg.form.${accountKey(account)}.`;
}

function readForm(key: string): Form | null {
  const form = readStored<Form>(key);
  // A form from an older version of the app has no outlays and no passengers.
  for (const entries of form ? [form.entries, form.original] : []) {
    entries.outlays ??= [];
    entries.passengers ??= "";
  }
  return form;
}

export function unfinishedFormsOf(account: Account): Form[] {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(prefixOf(account)));
  return keys.sort().flatMap((key) => readForm(key) ?? []);
}

/** Forms that were typed in but not saved. A phone may close the page at any time, as when the camera opens. */
export class UnfinishedForms {
  constructor(private readonly session: Session) {}

  read(offlineId: string): Form | null {
    return readForm(prefixOf(this.session.account) + offlineId);
  }

  keep(form: Form): void {
    // A form in which only the type was changed is not worth returning to.
    const typedIn = JSON.stringify({ ...form.entries, typeId: form.original.typeId }) !== JSON.stringify(form.original);
    this.write(form.offlineId, typedIn ? form : null);
  }

  forget(offlineId: string): void {
    this.write(offlineId, null);
  }

  private write(offlineId: string, form: Form | null): void {
    const { account, client } = this.session;
    const receiptsIn = (stored: Form | null): string[] => (stored ? receiptsOf(stored.entries) : []);
    const receiptsBefore = receiptsIn(this.read(offlineId));
    if (form) localStorage.setItem(prefixOf(account) + offlineId, JSON.stringify(form));
    else localStorage.removeItem(prefixOf(account) + offlineId);
    if (receiptsBefore.join() === receiptsIn(form).join()) return;
    client.keepReceipts(unfinishedFormsOf(account).flatMap(receiptsIn)).catch(console.error);
  }
}
