import { heicBoxes, type Part, readNumber, textOf } from "./file-bytes.js";

// Metadata is stored in one piece or a few. The limit keeps a damaged table from using up the time or the memory.
const maxExtents = 16;

/** An Exif or XMP ("mime") item of a HEIC file. Its extents are views of the file's own bytes. */
export interface MetadataItem {
  type: "Exif" | "mime";
  extents: Uint8Array[];
}

/** Returns the metadata items of a HEIC file. If its tables are damaged, it returns those that it found before that. */
export function heicMetadata(bytes: Uint8Array): MetadataItem[] {
  const meta = heicBoxes(bytes).find(({ name }) => name === "meta");
  const boxes = meta ? heicBoxes(bytes, meta.start + 4, meta.end) : [];
  const [info, locations, data] = ["iinf", "iloc", "idat"].map((wanted) => boxes.find(({ name }) => name === wanted));
  const items: MetadataItem[] = [];
  if (!info || !locations) return items;
  try {
    const types = itemTypes(bytes, info);
    readLocations(bytes, locations, data?.start ?? 0, (id, extents) => {
      const type = types.get(id);
      if (type === "Exif" || type === "mime") items.push({ type, extents });
    });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return items;
}

/** Reads the "iinf" box, and returns each item's type by its ID. */
function itemTypes(bytes: Uint8Array, { start, end }: Part): Map<number, string> {
  const entries = heicBoxes(bytes, start + (bytes[start] === 0 ? 6 : 8), end);
  return new Map(
    entries.map((entry) => {
      const idBytes = bytes[entry.start] === 2 ? 2 : 4;
      const typeAt = entry.start + 4 + idBytes + 2;
      return [readNumber(bytes, entry.start + 4, idBytes), textOf(bytes, typeAt, typeAt + 4)];
    }),
  );
}

/** Reads the "iloc" box, and calls `found` for each item. `dataStart` is where the "idat" box's contents start. */
function readLocations(
  bytes: Uint8Array,
  { start }: Part,
  dataStart: number,
  found: (id: number, extents: Uint8Array[]) => void,
): void {
  let at = start;
  const next = (size: number): number => {
    at += size;
    return readNumber(bytes, at - size, size);
  };
  const version = next(4) >>> 24;
  const sizes = next(2);
  const [offsetBytes, lengthBytes, baseBytes] = [sizes >> 12, (sizes >> 8) & 15, (sizes >> 4) & 15];
  const indexBytes = version > 0 ? sizes & 15 : 0;
  const idBytes = version < 2 ? 2 : 4;
  for (let items = next(idBytes); items > 0; items--) {
    const id = next(idBytes);
    const inDataBox = version > 0 && (next(2) & 15) === 1;
    next(2); // the data reference
    const base = next(baseBytes) + (inDataBox ? dataStart : 0);
    const count = next(2);
    const end = at + count * (indexBytes + offsetBytes + lengthBytes);
    const extents = Array.from({ length: Math.min(count, maxExtents) }, () => {
      next(indexBytes);
      const offset = base + next(offsetBytes);
      // Length 0 means the rest of the file.
      return bytes.subarray(offset, offset + (next(lengthBytes) || bytes.length));
    });
    at = end;
    found(id, extents);
  }
}
