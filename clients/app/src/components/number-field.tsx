import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { ambiguousReadings } from "../ambiguous-number.js";
import { asInputText, kilometres, kroner } from "../format.js";
import { useTexts } from "../texts/index.js";
import { Field, type FieldProps } from "./field.js";

/** An amount or a distance. If what is typed has two readings, it asks which one is meant. */
export function NumberField({ unit, ...field }: FieldProps & { unit: "kr" | "km" }): JSX.Element {
  const t = useTexts();
  const readings = ambiguousReadings(field.value, unit);
  const question = useRef<HTMLFieldSetElement>(null);
  // It may appear behind the Submit button.
  useLayoutEffect(() => void question.current?.scrollIntoView({ block: "nearest" }), [readings.length]);
  const choose = (reading: string): void => {
    field.onInput(asInputText(reading, t));
    document.getElementById(field.id)?.focus();
  };
  return (
    <div class="stack tight">
      <Field {...field} kind="decimal" />
      {readings.length > 0 && (
        <fieldset ref={question}>
          <legend>{t.editor.didYouMean}</legend>
          <div class="choices">
            {readings.map((reading) => (
              <button key={reading} type="button" class="button" onClick={() => choose(reading)}>
                {(unit === "kr" ? kroner : kilometres)(reading, t)}
              </button>
            ))}
          </div>
        </fieldset>
      )}
    </div>
  );
}
