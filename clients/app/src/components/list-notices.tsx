import type { JSX } from "preact";
import { findType, type Form } from "../form.js";
import { commaList, day, typeName } from "../format.js";
import { useStorageAtRisk } from "../persistence.js";
import { useSession } from "../session.js";
import { isPositive, needsMentor } from "../stages.js";
import { useTexts } from "../texts/index.js";
import { unfinishedFormsOf } from "../unfinished-forms.js";
import { BankAccountReminder } from "./bank-account.js";
import { revokedDeclaration } from "./declaration.js";
import { Notice } from "./notice.js";

/** What needs the mentor's attention, shown above the list. */
export function ListNotices(): JSX.Element {
  const t = useTexts();
  const { client, account } = useSession();
  const storageAtRisk = useStorageAtRisk();
  const needingMentor = client.claims().filter((claim) => needsMentor(claim, client)).length;
  return (
    <>
      {/* Those claims are first in the list, but on a phone the list starts below the first screen. */}
      {needingMentor > 0 && (
        <Notice tone="warn">
          <button type="button" class="link" onClick={() => document.querySelector<HTMLElement>("a.row")?.focus()}>
            {t.claims.needYou(needingMentor)}
          </button>
        </Notice>
      )}
      {client.upgradeRequired() && (
        <Notice tone="warn">
          <p>{t.upgrade.required}</p>
          <button type="button" class="button" onClick={() => void loadNewestVersion()}>
            {t.upgrade.button}
          </button>
        </Notice>
      )}
      {unfinishedFormsOf(account).map((form) => (
        <UnfinishedForm key={form.offlineId} form={form} />
      ))}
      {client.unattachedConflicts().map(({ id }) => (
        <Notice key={id} tone="warn" icon="fork">
          <a href={`#/conflict/${id}`}>{t.claims.unattachedConflict}</a>
        </Notice>
      ))}
      {client.resolutions().map(({ conflict_id: id, note }) => (
        <Notice key={id} tone="warn" icon="speech">
          <a href={`#/resolution/${id}`}>{t.resolution.link}</a>
          {note && <p class="clipped">{note}</p>}
        </Notice>
      ))}
      {revokedDeclaration(client) && (
        <Notice tone="warn" icon="pencil">
          <a href="#/declaration">{t.declaration.revoked}</a>
        </Notice>
      )}
      {client.claims().some(({ owedNok }) => isPositive(owedNok)) && <BankAccountReminder />}
      {storageAtRisk && (
        <Notice tone={client.status().unsent > 0 ? "warn" : "plain"} icon="phone">
          <p>{t.install.risk}</p>
          <a href="#/install">{t.install.title}</a>
        </Notice>
      )}
    </>
  );
}

function UnfinishedForm({ form: { offlineId, entries } }: { form: Form }): JSX.Element {
  const t = useTexts();
  const type = findType(entries.typeId, useSession().client);
  return (
    <Notice tone="warn" icon="pencil">
      <a href={`#/edit/${offlineId}`} aria-describedby={offlineId}>
        {t.claims.unfinished}
      </a>
      <p id={offlineId}>{commaList(typeName(type, t), day(entries.date, t), entries.route)}</p>
    </Notice>
  );
}

/** Reloads the page, after the service worker has fetched the newest version. Otherwise the cached one would start. */
async function loadNewestVersion(): Promise<void> {
  const registration = await navigator.serviceWorker?.getRegistration();
  await registration?.update().catch(() => undefined);
  const worker = registration?.installing ?? registration?.waiting;
  while (worker && worker.state !== "activated" && worker.state !== "redundant") {
    await new Promise((resolve) => worker.addEventListener("statechange", resolve, { once: true }));
  }
  location.reload();
}
