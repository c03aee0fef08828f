import type { Expense } from "@utlegg/client";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Facts } from "../components/field-values.js";
import { Notice } from "../components/notice.js";
import { Page } from "../components/page.js";
import { useDevice } from "../device.js";
import { commaList, day, kilometres, kroner } from "../format.js";
import { saveFile } from "../save-file.js";
import { useSession } from "../session.js";
import { fetchArchived, statementCSV, type StatementRow, statementRows, sumOf } from "../statement.js";
import { useTexts } from "../texts/index.js";

// The current year, and the five years for which accounts are kept.
const offeredYears = 6;

export function StatementScreen(): JSX.Element {
  const t = useTexts();
  const thisYear = useSession().client.today().slice(0, 4);
  const [year, setYear] = useState(thisYear);
  const years = Array.from({ length: offeredYears }, (_, age) => String(Number(thisYear) - age));
  return (
    <Page title={t.statement.title} back="/">
      <div class="field screen-only">
        <label for="year">{t.statement.year}</label>
        <select id="year" value={year} onChange={(event) => setYear(event.currentTarget.value)}>
          {years.map((option) => (
            <option key={option}>{option}</option>
          ))}
        </select>
      </div>
      <YearLoader key={year} year={year} mayHaveArchived={year !== thisYear} />
    </Page>
  );
}

/** A claim is archived a year after it was paid, so an earlier year is complete only with the server's help. */
function YearLoader({ year, mayHaveArchived }: { year: string; mayHaveArchived: boolean }): JSX.Element {
  const t = useTexts();
  const session = useSession();
  const [archived, setArchived] = useState<Expense[] | "loading" | "failed">(mayHaveArchived ? "loading" : []);
  const reachable = !session.client.status().error;
  useEffect(() => {
    if (!Array.isArray(archived)) fetchArchived(year, session).then(setArchived, () => setArchived("failed"));
  }, [reachable]);
  if (archived === "loading") return <p>{t.loading}</p>;
  if (archived === "failed") {
    return (
      <Notice tone="warn" icon="offline" role="alert">
        {t.statement.needsNetwork}
      </Notice>
    );
  }
  const rows = statementRows(year, archived, session.client, t);
  return rows.length === 0 ? <p>{t.statement.none(year)}</p> : <Statement year={year} rows={rows} />;
}

function Statement({ year, rows }: { year: string; rows: StatementRow[] }): JSX.Element {
  const t = useTexts();
  const { account, client } = useSession();
  const organization = useDevice().organizationNames[account.organizationId];
  const approvedTypes = new Set(rows.filter(({ approved }) => approved).map(({ type }) => type));
  const byType = [...approvedTypes].map((type): [string, string] => {
    const ofType = rows.filter((row) => row.type === type);
    return [type, kroner(sumOf(ofType, "approved"), t)];
  });
  return (
    <>
      <section class="card stack tight">
        <h2>{commaList(account.name, organization, year)}</h2>
        <Facts
          facts={[
            ...byType,
            [t.statement.km, kilometres(sumOf(rows, "km"), t)],
            [t.statement.approved, kroner(sumOf(rows, "approved"), t)],
            [t.statement.paid, kroner(sumOf(rows, "paid"), t)],
          ]}
        />
        <p class="hint">{t.statement.basis(day(client.today(), t))}</p>
      </section>
      <div class="stack tight screen-only">
        <button type="button" class="button primary" onClick={() => print()}>
          {t.statement.print}
        </button>
        <button type="button" class="button" onClick={() => download(`utlegg-${year}.csv`, statementCSV(rows, t))}>
          {t.statement.download}
        </button>
      </div>
      <table class="statement">
        <thead>
          <tr>
            <th scope="col">{t.claim.untyped}</th>
            <th scope="col">{t.claim.approved}</th>
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.id}>
              <td>{commaList(day(row.date, t), row.type, row.route, row.km && kilometres(row.km, t))}</td>
              <td>{row.approved ? kroner(row.approved, t) : row.status}</td>
            </tr>
          ))}
        </tbody>
      </table>
    </>
  );
}

function download(name: string, csv: string): void {
  saveFile(name, new Blob([csv], { type: "text/csv;charset=utf-8" }));
}
