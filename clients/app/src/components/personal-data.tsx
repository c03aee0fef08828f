import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { saveFile } from "../save-file.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { Icon } from "./icon.js";
import { Notice } from "./notice.js";

/** Saves everything that the server has about the person. It is a button, because a link cannot send the token. */
export function PersonalDataButton(): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const [state, setState] = useState<"ready" | "loading" | "failed">("ready");
  const download = async (): Promise<void> => {
    if (state === "loading") return;
    setState("loading");
    try {
      saveFile("utlegg-data.zip", new Blob([(await client.personalData()) as BlobPart], { type: "application/zip" }));
      setState("ready");
    } catch {
      setState("failed");
    }
  };
  return (
    <>
      <button type="button" class="button" aria-busy={state === "loading"} onClick={() => void download()}>
        <Icon name="person" />
        {state === "loading" ? t.account.downloadingData : t.account.downloadData}
      </button>
      {state === "failed" && (
        <Notice tone="warn" icon="offline" role="alert">
          <p>{t.account.downloadFailed}</p>
        </Notice>
      )}
    </>
  );
}
