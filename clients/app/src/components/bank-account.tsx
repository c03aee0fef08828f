import { UtleggError } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useAction } from "../action.js";
import { useSession } from "../session.js";
import { useTexts } from "../texts/index.js";
import { Field } from "./field.js";
import { Failure, Notice } from "./notice.js";

interface BankAccount {
  account_number: string | null;
  needed: boolean;
}

const fieldId = "account-number";

/** Writes the number in its usual groups, which a screen reader also reads more clearly. */
const grouped = (digits: string): string => digits.replace(/^(\d{4})(\d{2})/, "$1 $2 ");

/** Fetches the mentor's bank account when there is a connection. It is never stored on the phone. */
function useBankAccount(): { path: string; current?: BankAccount; setCurrent: (saved: BankAccount) => void } {
  const { client, account } = useSession();
  const path = `/users/${account.userId}/bank-account`;
  const [current, setCurrent] = useState<BankAccount>();
  const connected = client.status().connection === "synced";
  useEffect(() => {
    if (current) return;
    // A slow reply must not replace a number that was saved meanwhile.
    const show = (fetched: BankAccount): void => setCurrent((known) => known ?? fetched);
    client.get<BankAccount>(path).then(show, () => undefined);
  }, [path, connected]);
  return { path, current, setCurrent };
}

/** Asks for an account number, if the organization needs one and has none. Show it only to a mentor who is owed money. */
export function BankAccountReminder(): JSX.Element | null {
  const t = useTexts().bankAccount;
  const { current } = useBankAccount();
  return current?.needed && !current.account_number ? (
    <Notice tone="warn" icon="banknote">
      <a href="#/account">{t.reminder}</a>
    </Notice>
  ) : null;
}

export function BankAccountForm(): JSX.Element {
  const t = useTexts().bankAccount;
  const { client } = useSession();
  const { path, current, setCurrent } = useBankAccount();
  const [typed, setTyped] = useState("");
  const [problem, setProblem] = useState<string>();
  const [saved, setSaved] = useState(false);
  const action = useAction();

  const save = async (): Promise<void> => {
    setSaved(false);
    setProblem(undefined);
    try {
      setCurrent(await client.request<BankAccount>({ method: "PUT", path, json: { account_number: typed } }));
    } catch (error) {
      if (!(error instanceof UtleggError) || error.status !== 422) throw error;
      setProblem(error.message);
      return document.getElementById(fieldId)?.focus();
    }
    setTyped("");
    setSaved(true);
  };
  const submit = (event: Event): void => {
    event.preventDefault();
    // The second tap of a slow double tap finds the field empty.
    if (typed || !saved) action.run(save);
  };
  const number = current?.account_number;
  return (
    <form class="card stack" onSubmit={submit}>
      <h2>{t.title}</h2>
      <p>{number ? t.paidTo(grouped(number)) : current ? t.none : t.unknown}</p>
      <Field
        id={fieldId}
        kind="numeric"
        label={number ? t.newNumber : t.number}
        hint={t.hint}
        value={typed}
        onInput={setTyped}
        error={problem}
      />
      <Failure of={action} />
      <button class="button" aria-disabled={action.busy}>
        {t.save}
      </button>
      <p role="status">{saved && t.saved}</p>
    </form>
  );
}
