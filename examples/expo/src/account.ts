import { acceptInvitation, type Account, newUUID } from "@utlegg/client";
import * as SecureStore from "expo-secure-store";
import { Platform } from "react-native";
import { texts } from "./texts";
import { clientOptions } from "./utlegg";

// The token is a secret, so a phone keeps it in its keychain. A browser has none.
const secrets = Platform.OS === "web" ? localStorage : SecureStore;

/** Returns the account that last signed in, so that the app opens with no network. */
export function savedAccount(): Account | null {
  return JSON.parse(secrets.getItem("account") ?? "null") as Account | null;
}

/** Signs in with an invitation link, such as https://utlegg.example.org/app/#invite=CODE. */
export async function signIn(link: string): Promise<Account> {
  const [, server, code] = /^(https?:.+)\/app\/#invite=(.+)$/.exec(link.trim()) ?? [];
  if (!server || !code) throw new Error(texts.notALink);
  // It is stored first, so that the call can be repeated if the app is closed before the reply comes.
  const deviceId = secrets.getItem("deviceId") ?? newUUID();
  secrets.setItem("deviceId", deviceId);
  const account = await acceptInvitation(server, code, { ...clientOptions, deviceId });
  secrets.setItem("account", JSON.stringify(account));
  return account;
}
