// Receipts for tests. Each page or picture is red in its top left corner, so that a test can tell which way is up.
import { crc32, deflateSync } from "node:zlib";

export interface PdfOptions {
  /** Goes in the catalogue's dictionary. */
  catalog?: string;
  /** Goes in each page's dictionary. */
  page?: string;
  /** Goes in the trailer's dictionary. */
  trailer?: string;
  /** Replaces what each page draws. */
  content?: string;
}

/** Returns a PDF with one page for each text. */
export function pdf(texts: string[], options: PdfOptions = {}): Buffer {
  const kids = texts.map((_, i) => `${4 + 2 * i} 0 R`).join(" ");
  const objects = [
    `<< /Type /Catalog /Pages 2 0 R ${options.catalog ?? ""} >>`,
    `<< /Type /Pages /Kids [${kids}] /Count ${texts.length} >>`,
    "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
    ...texts.flatMap((text, i) => {
      const content = options.content ?? `1 0 0 rg 0 150 150 50 re f 0 g BT /F 24 Tf 20 80 Td (${text}) Tj ET`;
      return [
        `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 300 200] /Resources << /Font << /F 3 0 R >> >> /Contents ${5 + 2 * i} 0 R ${options.page ?? ""} >>`,
        `<< /Length ${content.length} >>\nstream\n${content}\nendstream`,
      ];
    }),
  ];
  let file = "%PDF-1.4\n";
  let index = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [i, object] of objects.entries()) {
    index += `${String(file.length).padStart(10, "0")} 00000 n \n`;
    file += `${i + 1} 0 obj\n${object}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root 1 0 R ${options.trailer ?? ""} >>`;
  return Buffer.from(`${file}${index}${trailer}\nstartxref\n${file.length}\n%%EOF\n`, "latin1");
}

/** Returns a PNG in two colours. The width must be a multiple of 16. */
export function png(width: number, height: number): Buffer {
  const chunk = (type: string, data: Buffer): Buffer => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([uint32(data.length), body, uint32(crc32(body))]);
  };
  const rowBytes = 1 + width / 8;
  const rows = Buffer.alloc(rowBytes * height);
  for (let y = 0; y < height / 4; y++) rows.fill(0xff, y * rowBytes + 1, y * rowBytes + 1 + width / 16);
  return Buffer.concat([
    Buffer.from("\x89PNG\r\n\x1a\n", "latin1"),
    chunk("IHDR", Buffer.concat([uint32(width), uint32(height), Buffer.from([1, 3, 0, 0, 0])])),
    chunk("PLTE", Buffer.from([255, 255, 255, 255, 0, 0])),
    chunk("IDAT", deflateSync(rows)),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Adds the Exif tag that a phone writes when it is held upright: turn the picture a quarter clockwise to show it. */
export function withExifRotation(jpeg: Buffer): Buffer {
  const exif = Buffer.from(
    "ffe10022457869660000" + "4d4d002a00000008" + "0001" + "011200030000000100060000" + "00000000",
    "hex",
  );
  return Buffer.concat([jpeg.subarray(0, 2), exif, jpeg.subarray(2)]);
}
