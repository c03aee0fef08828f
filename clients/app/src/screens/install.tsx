import type { JSX } from "preact";
import { Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { promptsForPersistence, requestPersistence, useStorageAtRisk } from "../persistence.js";
import { useTexts } from "../texts/index.js";

export function InstallScreen(): JSX.Element {
  const t = useTexts();
  const atRisk = useStorageAtRisk();
  return (
    <Page title={t.install.title} back="/">
      <div aria-live="polite">
        <Notice tone={atRisk ? "warn" : "good"} icon={atRisk ? "alert" : "check"}>
          {atRisk ? `${t.install.risk} ${t.install.why}` : t.install.safe}
        </Notice>
      </div>
      {atRisk && promptsForPersistence() && (
        <button type="button" class="button primary" onClick={() => void requestPersistence()}>
          {t.install.askBrowser}
        </button>
      )}
      {t.install.guides.map(({ title, steps }) => (
        <section key={title} class="card stack tight">
          <h2>{title}</h2>
          <ol class="stack tight">
            {steps.map((step) => (
              <li key={step}>{step}</li>
            ))}
          </ol>
        </section>
      ))}
    </Page>
  );
}
