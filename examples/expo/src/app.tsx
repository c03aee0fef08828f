import type { Account, Client } from "@utlegg/client";
import { useClient, useStatus } from "@utlegg/client/react";
import { type ReactElement, useEffect, useState } from "react";
import { AppState } from "react-native";
import { SafeAreaProvider, SafeAreaView } from "react-native-safe-area-context";
import { savedAccount, signIn } from "./account";
import { ClaimList } from "./claim-list";
import { Action, ErrorText, Field, styles } from "./controls";
import { texts } from "./texts";
import { TripForm } from "./trip-form";
import { clientOptions } from "./utlegg";

type OnSignIn = (account: Account) => void;

export function App(): ReactElement {
  const [account, setAccount] = useState(savedAccount);
  const { client, error } = useClient(account && { ...clientOptions, account });
  return (
    <SafeAreaProvider>
      <SafeAreaView style={styles.screen}>
        <ErrorText message={error?.message} />
        {!account && <SignIn onSignIn={setAccount} />}
        {client && <Claims client={client} onSignIn={setAccount} />}
      </SafeAreaView>
    </SafeAreaProvider>
  );
}

function SignIn({ onSignIn }: { onSignIn: OnSignIn }): ReactElement {
  const [link, setLink] = useState("");
  return (
    <>
      <Field label={texts.link} value={link} onChangeText={setLink} autoCapitalize="none" inputMode="url" />
      <Action title={texts.signIn} run={async () => onSignIn(await signIn(link))} />
    </>
  );
}

function Claims({ client, onSignIn }: { client: Client; onSignIn: OnSignIn }): ReactElement {
  const [editing, setEditing] = useState<string | null>(null);
  const { connection } = useStatus(client);
  useEffect(() => {
    // Back in the foreground, sync at once instead of after the backoff. A failure is in the status.
    const listener = AppState.addEventListener("change", (state) => {
      if (state === "active") client.sync().catch(() => undefined);
    });
    return () => listener.remove();
  }, [client]);
  if (editing) return <TripForm client={client} offlineId={editing} onClose={() => setEditing(null)} />;
  return (
    <>
      {connection === "signed_out" && <SignIn onSignIn={onSignIn} />}
      <ClaimList client={client} onEdit={setEditing} />
    </>
  );
}
