import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { countUnsent } from "../accounts.js";
import { type Device, accountKey } from "../device.js";
import { useTexts } from "../texts/index.js";
import { Notice } from "./notice.js";

/** Names those who have left unsent claims on the phone, so that nobody clears its storage without knowing. */
export function OthersWaiting({ device }: { device: Device }): JSX.Element {
  const t = useTexts();
  const [waiting, setWaiting] = useState<Awaited<ReturnType<typeof countUnsent>>>([]);
  useEffect(() => {
    countUnsent(device.accounts.filter((account) => accountKey(account) !== device.current)).then(
      setWaiting,
      console.error,
    );
  }, [device]);
  return (
    <>
      {waiting.map(({ account, unsent }) => (
        <Notice key={accountKey(account)} tone="warn" icon="phone">
          {t.account.othersWaiting(account.name, unsent)}
        </Notice>
      ))}
    </>
  );
}
