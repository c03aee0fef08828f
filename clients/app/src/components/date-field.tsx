import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { capitalized, day, daysBefore, numericDay, relativeDay } from "../format.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { Field, type FieldProps } from "./field.js";

const listedDays = 14;
const otherDay = "other";

/**
 * A list of the latest days, and a field for any other. A browser's own date control takes four Tab stops,
 * and follows the device's locale, where 03/04 may be either month. So only a touch screen gets it, for its calendar.
 */
export function DateField({ id, value, error, onInput }: Omit<FieldProps, "label">): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const today = client.today();
  const days = Array.from({ length: listedDays }, (_, age) => daysBefore(today, age));
  const [choseOther, setChoseOther] = useState(false);
  const [typed, setTyped] = useState<string | null>(null);
  const showsField = choseOther || !days.includes(value);
  const touch = matchMedia("(pointer: coarse)").matches;
  const read = client.read({ expense_date: value }).expense_date ?? "";
  const select = (choice: string): void => {
    setChoseOther(choice === otherDay);
    setTyped(null);
    if (choice !== otherDay) onInput(choice);
  };
  const type = (text: string): void => {
    setChoseOther(true);
    setTyped(text);
    onInput(text);
  };
  const listId = showsField ? `${id}-list` : id;
  return (
    <div class="stack tight">
      <div class="field">
        <label for={listId}>{t.fields.expense_date}</label>
        <select id={listId} value={showsField ? otherDay : value} onChange={(e) => select(e.currentTarget.value)}>
          {days.map((listed) => (
            <option key={listed} value={listed}>
              {capitalized(relativeDay(listed, today, t))}
            </option>
          ))}
          <option value={otherDay}>{t.editor.otherDay}</option>
        </select>
      </div>
      {showsField && (
        <Field
          id={id}
          kind={touch ? "date" : "text"}
          label={touch ? t.editor.pickDay : t.editor.typeDay}
          value={touch ? read : (typed ?? numericDay(value))}
          note={day(read, t, "full")}
          error={error}
          onInput={type}
        />
      )}
    </div>
  );
}
