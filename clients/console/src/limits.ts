/** The largest photo that is decoded. A phone's 48-megapixel photo fits. */
export const maxPhotoPixels = 64_000_000;

/** Safari cannot draw on a larger canvas. */
const maxCanvasPixels = 16_000_000;
const maxCanvasSide = 16_000;

/** Returns the largest scale at which a picture of this size fits a canvas, and has at most `pixels` pixels. */
export function scaleToFit(width: number, height: number, pixels = maxCanvasPixels): number {
  const area = Math.min(pixels, maxCanvasPixels);
  return Math.min(Math.sqrt(area / (width * height)), maxCanvasSide / Math.max(width, height));
}

/** Why a receipt is not shown, or is only partly shown. The page has a message for each. */
export type Problem = "damaged" | "too_large" | "password" | "unavailable" | "too_many_pages" | "empty_page";

export class ReceiptError extends Error {
  constructor(readonly problem: Problem) {
    super(problem);
  }
}
