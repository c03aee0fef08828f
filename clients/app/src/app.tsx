import type { JSX } from "preact";
import { useEffect, useLayoutEffect } from "preact/hooks";
import { saveBackgroundSettings } from "./background.js";
import { Announcer } from "./components/announcer.js";
import { ConnectionBar } from "./components/connection.js";
import { Icon } from "./components/icon.js";
import { Notice } from "./components/notice.js";
import { Page } from "./components/page.js";
import { type Device, accountKey, readDevice, useDevice } from "./device.js";
import { ImportScreen } from "./import/screen.js";
import { invitationCode, useRoute } from "./route.js";
import { AccountScreen } from "./screens/account.js";
import { ClaimScreen } from "./screens/claim.js";
import { ClaimsScreen } from "./screens/claims.js";
import { ConflictScreen } from "./screens/conflict.js";
import { DeclarationScreen } from "./screens/declaration.js";
import { EditorScreen } from "./screens/editor.js";
import { InstallScreen } from "./screens/install.js";
import { ResolutionScreen } from "./screens/resolution.js";
import { SignInScreen } from "./screens/sign-in.js";
import { StatementScreen } from "./screens/statement.js";
import { SessionContext, useOpenSession } from "./session.js";
import { texts, TextsContext } from "./texts/index.js";

export function App(): JSX.Element {
  const device = useDevice();
  const route = useRoute();
  const account = device.accounts.find((known) => accountKey(known) === device.current);
  const session = useOpenSession(account, device.language);
  const t = texts[device.language];
  useLayoutEffect(() => void (document.documentElement.lang = device.language), [device.language]);
  useEffect(() => void saveBackgroundSettings(readDevice).catch(console.error), [device]);

  const signingIn = !account || route === "/sign-in" || invitationCode(route) !== undefined;
  return (
    <TextsContext.Provider value={t}>
      <header class="app-header">
        <a class="brand" href="#/">
          <img src="icon.svg" alt="" width="40" height="40" />
          <span>
            Utlegg <small>{account && device.organizationNames[account.organizationId]}</small>
          </span>
        </a>
        {account && (
          <a href="#/account">
            <Icon name="person" />
            {t.account.title}
          </a>
        )}
      </header>
      {signingIn ? (
        <main>
          <SignInScreen key={route} device={device} code={invitationCode(route)} />
        </main>
      ) : session instanceof Error ? (
        <main>
          <Page title={t.failure.storeTitle}>
            <Notice tone="bad">{t.failure.store}</Notice>
            <p class="hint">{session.message}</p>
          </Page>
        </main>
      ) : (
        session && (
          <SessionContext.Provider key={device.current} value={session}>
            <ConnectionBar />
            {/* One element for all screens, so that a screen reader does not announce it each time. */}
            <main>
              <Screen key={route} route={route} device={device} />
            </main>
            <Announcer route={route} />
          </SessionContext.Provider>
        )
      )}
    </TextsContext.Provider>
  );
}

function Screen({ route, device }: { route: string; device: Device }): JSX.Element {
  const [, name, id = ""] = route.split("/");
  switch (name) {
    case "claim":
      return <ClaimScreen offlineId={id} />;
    case "new":
    case "edit":
    case "correct":
    case "repeat":
    case "same-trip":
      return <EditorScreen start={name} offlineId={id} />;
    case "conflict":
      return <ConflictScreen conflictId={id} />;
    case "resolution":
      return <ResolutionScreen conflictId={id} />;
    case "statement":
      return <StatementScreen />;
    case "import":
      return <ImportScreen />;
    case "install":
      return <InstallScreen />;
    case "declaration":
      return <DeclarationScreen />;
    case "account":
      return <AccountScreen device={device} />;
    default:
      return <ClaimsScreen />;
  }
}
