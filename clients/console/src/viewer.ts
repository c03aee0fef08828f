import type { ReceiptPage } from "./decode.js";
import type { Problem } from "./limits.js";

/** Each step is a share of the viewer's width. */
const zoomSteps = [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4];

/** Shows one receipt in the markup of templates/shared/receipts.html, and makes its buttons work. */
export class Viewer {
  private readonly pages: HTMLElement;
  private readonly status: HTMLElement;
  private zoomStep = zoomSteps.indexOf(1);
  private quarterTurns = 0;

  constructor(private readonly figure: HTMLElement) {
    this.pages = this.part(".receipt-pages");
    this.status = this.part(".receipt-status");
    this.status.textContent = this.status.dataset.loading ?? "";
    this.part("[data-zoom-in]").onclick = () => this.zoom(1);
    this.part("[data-zoom-out]").onclick = () => this.zoom(-1);
    this.part("[data-rotate]").onclick = () => this.rotate();
  }

  addPage({ picture, of, text }: ReceiptPage): void {
    const number = this.pages.children.length + 1;
    const { label = "", pageLabel = "" } = this.pages.dataset;
    const name = of === 1 ? label : pageLabel.replace("{page}", `${number}`).replace("{pages}", `${of}`);
    if (picture instanceof HTMLImageElement) {
      picture.alt = name;
    } else {
      picture.setAttribute("role", "img");
      picture.setAttribute("aria-label", name);
    }
    // Until it is in the document, a picture has its natural size.
    const frame = document.createElement("div");
    frame.style.setProperty("--ratio", `${picture.width / picture.height}`);
    frame.append(picture);
    this.pages.append(frame);
    this.pages.hidden = this.part(".receipt-tools").hidden = false;
    if (text) {
      this.part("details").hidden = false;
      this.part("details pre").append(`${text}\n\n`);
    }
  }

  /** Replaces the loading text with the problem's message, or with nothing. */
  finish(problem: Problem | undefined): void {
    this.status.textContent = problem ? (this.status.dataset[problem] ?? "") : "";
    this.status.classList.toggle("notice", problem !== undefined);
  }

  private zoom(steps: number): void {
    const { pages } = this;
    this.zoomStep = Math.min(Math.max(this.zoomStep + steps, 0), zoomSteps.length - 1);
    const zoom = zoomSteps[this.zoomStep] ?? 1;
    // The middle of the view stays where it is.
    const x = (pages.scrollLeft + pages.clientWidth / 2) / pages.scrollWidth;
    const y = (pages.scrollTop + pages.clientHeight / 2) / pages.scrollHeight;
    pages.style.setProperty("--zoom", `${zoom}`);
    pages.scrollTo(x * pages.scrollWidth - pages.clientWidth / 2, y * pages.scrollHeight - pages.clientHeight / 2);
    this.part("[data-zoom]").textContent = zoom.toLocaleString(document.documentElement.lang, { style: "percent" });
  }

  private rotate(): void {
    this.quarterTurns = (this.quarterTurns + 1) % 4;
    this.pages.style.setProperty("--turn", `${this.quarterTurns * 90}deg`);
    this.pages.classList.toggle("sideways", this.quarterTurns % 2 === 1);
  }

  private part(selector: string): HTMLElement {
    const part = this.figure.querySelector<HTMLElement>(selector);
    if (!part) throw new Error(`a receipt's markup has no ${selector}`);
    return part;
  }
}
