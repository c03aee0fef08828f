import type { Client } from "@utlegg/client";
import type { JSX } from "preact";
import { signedOutReason, useSession } from "../session.js";
import { type Texts, useTexts } from "../texts/index.js";
import { Icon, type IconName } from "./icon.js";

/** Says on every screen whether anything is still only on the phone. */
export function ConnectionBar(): JSX.Element {
  const t = useTexts();
  const { client } = useSession();
  const { text, icon, isProblem } = describeConnection(client, t);
  return (
    <section class={isProblem ? "connection warn" : "connection"} aria-label={t.connection.label}>
      <Icon name={icon} />
      <p>{text}</p>
      {client.status().connection === "signed_out" && !isDeactivated(client) && (
        <a href="#/sign-in">{t.signIn.button}</a>
      )}
    </section>
  );
}

/** A new sign-in does not help a deactivated person. */
function isDeactivated(client: Client): boolean {
  return signedOutReason(client) === "user_deactivated";
}

export function describeConnection(client: Client, t: Texts): { text: string; icon: IconName; isProblem: boolean } {
  const { connection, unsent } = client.status();
  if (connection === "signed_out" || connection === "offline" || connection === "failing") {
    const problem =
      t.connection[connection !== "signed_out" ? connection : isDeactivated(client) ? "deactivated" : "signedOut"];
    // No claim can be added before the types have been fetched.
    const reassurance = unsent > 0 ? t.connection.kept(unsent) : client.catalog() && t.connection.carryOn;
    return {
      text: reassurance ? `${problem} ${reassurance}` : problem,
      icon: connection === "offline" ? "offline" : "alert",
      isProblem: true,
    };
  }
  if (unsent > 0) return { text: t.connection.sending, icon: "upload", isProblem: false };
  return { text: t.connection.allSent, icon: "check", isProblem: false };
}
