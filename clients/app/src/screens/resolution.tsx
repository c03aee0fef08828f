import type { JSX } from "preact";
import { useAction } from "../action.js";
import { Failure } from "../components/notice.js";
import { Page } from "../components/page.js";
import { ResolutionNotice } from "../components/resolution.js";
import { formFromFields } from "../form.js";
import { replaceRoute } from "../route.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { UnfinishedForms } from "../unfinished-forms.js";

export function ResolutionScreen({ conflictId }: { conflictId: string }): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const { client } = session;
  const action = useAction();
  const resolution = client.resolutions().find(({ conflict_id }) => conflict_id === conflictId);
  if (!resolution) {
    return (
      <Page title={t.resolution.title} back="/">
        <p>{t.conflict.resolved}</p>
      </Page>
    );
  }
  const draft = client.claims().find(({ expense }) => expense && expense.id === resolution.new_expense_id);
  const claim = draft ?? client.claim(resolution.offline_id ?? "");
  const dismiss = async (destination: string): Promise<void> => {
    await client.dismissResolution(conflictId);
    replaceRoute(destination);
  };
  const fillInAgain = (): Promise<void> => {
    // With the same ID, it makes one claim even if the mentor also sends it again from another device.
    const form = formFromFields(resolution.fields, client, t);
    form.offlineId = resolution.offline_id ?? form.offlineId;
    new UnfinishedForms(session).keep(form);
    return dismiss(`/edit/${form.offlineId}`);
  };
  // A claim that the server has had may have been paid, so only one that it never stored can be sent again.
  const neverStored = !claim && !resolution.expense_id && resolution.choice === "keep_server";
  return (
    <Page title={t.resolution.title} back="/">
      <ResolutionNotice resolution={resolution} />
      <Failure of={action} />
      {neverStored && (
        <button type="button" class="button primary" onClick={() => action.run(fillInAgain)}>
          {t.resolution.fillInAgain}
        </button>
      )}
      <button
        type="button"
        class="button"
        onClick={() => action.run(() => dismiss(claim ? `/claim/${claim.offlineId}` : "/"))}
      >
        {claim ? t.resolution.openClaim : t.resolution.dismiss}
      </button>
    </Page>
  );
}
