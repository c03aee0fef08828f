import type { Language } from "@utlegg/client";
import type { JSX } from "preact";
import { updateDevice } from "../device.js";
import { useTexts } from "../texts/index.js";

export const languageNames: [Language, string][] = [
  ["nb", "Norsk"],
  ["en", "English"],
];

export function LanguageChoice({ current }: { current: Language }): JSX.Element {
  return (
    <fieldset>
      <legend>{useTexts().account.language}</legend>
      <div class="choices">
        {languageNames.map(([language, name]) => (
          <label key={language} class="choice" lang={language}>
            <input
              type="radio"
              name="language"
              checked={language === current}
              onChange={() => updateDevice({ language })}
            />
            {name}
          </label>
        ))}
      </div>
    </fieldset>
  );
}
