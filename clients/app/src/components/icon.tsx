import type { ExpenseType } from "@utlegg/client";
import type { JSX } from "preact";

const ring = "M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18";

const paths = {
  alert: "M12 4 2.5 20h19zM12 10v4.5M12 17.2v.1",
  back: "m14 6-6 6 6 6",
  banknote: "M3 7h18v10H3zM12 10a2 2 0 1 0 0 4 2 2 0 0 0 0-4",
  bus: "M5 18V6q0-2 2-2h10q2 0 2 2v12zM5 12h14M8 18v2M16 18v2M8.5 15h.1M15.4 15h.1",
  camera: "M3 8h4l2-3h6l2 3h4v11H3zM12 10a3 3 0 1 0 0 6 3 3 0 0 0 0-6",
  car: "M3 17v-5l3-6h12l3 6v5zM3 12h18M6 17v2M18 17v2M7 14.5h.1M17 14.5h.1",
  check: "m5 12.5 4.5 4.5L19 7",
  clock: `${ring}M12 7v5l3 2`,
  cross: "m6 6 12 12M18 6 6 18",
  fork: "M12 21v-8L5 5M12 13l7-8M5 9V5h4M19 9V5h-4",
  offline: "M3 9.5q9-8 18 0M7 14q5-4.5 10 0M12 18.5v.1M4 3l16 18",
  parking: "M4 4h16v16H4zM10 16V8h2.5a2.5 2.5 0 0 1 0 5H10",
  pencil: "M4 20v-4L16 4l4 4L8 20zM13 7l4 4",
  person: "M12 4a4 4 0 1 0 0 8 4 4 0 0 0 0-8M4.5 20q1.5-5 7.5-5t7.5 5",
  phone: "M7 3h10v18H7zM11 17.5h2",
  plus: "M12 5v14M5 12h14",
  receipt: "M6 3h12v18l-3-2-3 2-3-2-3 2zM9.5 8h5M9.5 12h5",
  repeat: "M4 11V9q0-2 2-2h13l-3-3M20 13v2q0 2-2 2H5l3 3",
  speech: "M4 5h16v11h-9l-4 4v-4H4z",
  toll: "M4 20V7h4v13M2 20h8M8 10h13v4H8M14 10l-2 4M18.5 10l-2 4",
  undo: "M8 5 4 9l4 4M4 9h10a5 5 0 0 1 0 10H9",
  upload: "M12 16V5M7 9.5 12 5l5 4.5M5 20h14",
};

export type IconName = keyof typeof paths;

const categoryIcons: Partial<Record<ExpenseType["category"], IconName>> = {
  mileage: "car",
  toll: "toll",
  parking: "parking",
  public_transport: "bus",
  honorarium: "banknote",
};

export function iconOf(type: ExpenseType | undefined): IconName {
  return (type && categoryIcons[type.category]) ?? "receipt";
}

/** Hidden from screen readers: the words beside an icon always say the same. */
export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={paths[name]} />
    </svg>
  );
}
