import type { ComponentChildren, JSX } from "preact";
import type { Action } from "../action.js";
import type { Tone } from "../stages.js";
import { Icon, type IconName } from "./icon.js";

interface Props {
  tone: Tone;
  icon?: IconName;
  role?: "alert";
  children: ComponentChildren;
}

export function Notice({ tone, icon = "alert", role, children }: Props): JSX.Element {
  return (
    <div class={`notice ${tone}`} role={role}>
      <Icon name={icon} />
      <div>{children}</div>
    </div>
  );
}

/** Says at once why an action failed. */
export function Failure({ of: action }: { of: Action }): JSX.Element | null {
  return action.failure === null ? null : (
    <Notice tone="bad" role="alert">
      {action.failure}
    </Notice>
  );
}
