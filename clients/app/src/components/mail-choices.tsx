import type { Language, MailPreferences } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { languageNames } from "./language.js";
import { Failure } from "./notice.js";

/** The mentor's choices about mail. They are on the server, so they are shown only with a connection. */
export function MailChoices(): JSX.Element | null {
  const t = useTexts().mail;
  const { client, account } = useSession();
  const path = `/users/${account.userId}/mail-preferences`;
  const [choices, setChoices] = useState<MailPreferences>();
  const [saved, setSaved] = useState(false);
  const action = useAction();
  const connected = client.status().connection === "synced";
  useEffect(() => {
    if (!choices) client.get<MailPreferences>(path).then(setChoices, () => undefined);
  }, [path, connected]);
  if (!choices?.sent_to) return null;

  const language: Language = choices.language ?? "nb";
  const change = (changes: Partial<MailPreferences>): void => {
    setChoices({ ...choices, ...changes });
    setSaved(false);
  };
  const submit = (event: Event): void => {
    event.preventDefault();
    action.run(async () => {
      await client.request({ method: "PATCH", path, json: { language, notices: choices.notices } });
      setSaved(true);
    });
  };
  return (
    <form class="card stack" onSubmit={submit}>
      <h2>{t.title}</h2>
      <p>{t.sentTo(choices.sent_to)}</p>
      <label class="choice">
        <input type="checkbox" checked={choices.notices} onChange={() => change({ notices: !choices.notices })} />
        {t.notices}
      </label>
      <fieldset>
        <legend>{t.language}</legend>
        <div class="choices">
          {languageNames.map(([option, name]) => (
            <label key={option} class="choice" lang={option}>
              <input
                type="radio"
                name="mail-language"
                checked={option === language}
                onChange={() => change({ language: option })}
              />
              {name}
            </label>
          ))}
        </div>
      </fieldset>
      <Failure of={action} />
      <button class="button" aria-disabled={action.busy}>
        {t.save}
      </button>
      <p role="status">{saved && t.saved}</p>
    </form>
  );
}
