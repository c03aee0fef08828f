import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import { repositoryRoot } from "@utlegg/test-support";
import { receiptProblem, removePosition } from "../src/index.js";
import { costlyParking, digestOf, TestServer } from "./support.js";

const backend = new TestServer();
const testFile = (name: string): Buffer =>
  readFileSync(join(repositoryRoot, "internal/formats/receiptfile/testdata", name));
const bytes = (...parts: (string | Uint8Array)[]): Buffer =>
  Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : part)));

function number(value: number, size: number, order = "MM"): Buffer {
  const buffer = Buffer.alloc(size);
  buffer.writeUIntBE(value, 0, size);
  return order === "MM" ? buffer : buffer.reverse();
}

// The 24 bytes of a latitude, as text that is easy to search for.
const latitude = "sixty degrees and a half";

/** Returns an Exif block with an orientation and a latitude. */
function exif(order: "MM" | "II", gpsAt = 38): Buffer {
  const [short, long] = [(n: number) => number(n, 2, order), (n: number) => number(n, 4, order)];
  const orientation = bytes(short(0x112), short(3), long(1), short(6), short(0));
  const main = bytes(short(2), orientation, short(0x8825), short(4), long(1), long(gpsAt), long(0));
  return bytes(order, short(42), long(8), main, short(1), short(2), short(5), long(3), long(56), long(0), latitude);
}

const xmp = `<rdf:Description exif:GPSLatitude="${latitude}" tiff:Make="Kamera"><exif:GPSLongitude>${latitude}</exif:GPSLongitude></rdf:Description>`;
const app1 = (contents: Buffer): Buffer => bytes("\xff\xe1", number(contents.length + 2, 2), contents);
const jpeg = (...segments: Buffer[]): Buffer => bytes("\xff\xd8", ...segments, "\xff\xda\0\x02picture\xff\xd9");
const pngChunk = (name: string, data: Buffer): Buffer =>
  bytes(number(data.length, 4), name, data, number(crc32(bytes(name, data)), 4));
const png = (block: Buffer): Buffer => bytes("\x89PNG\r\n\x1a\n", pngChunk("eXIf", block), pngChunk("IEND", bytes()));
const webp = (block: Buffer): Buffer =>
  bytes("RIFF", number(12 + block.length, 4, "II"), "WEBPEXIF", number(block.length, 4, "II"), block);

const photo = jpeg(app1(bytes("Exif\0\0", exif("MM"))));
const heic = testFile("position.heic");
// 60/1 degrees, 47/1 minutes.
const heicLatitude = bytes(...[60, 1, 47, 1].map((n) => number(n, 4)));

/** The same block with an empty GPS directory. */
const cleared = (block: Buffer): Buffer => bytes(block.subarray(0, 38), Buffer.alloc(block.length - 38));

for (const order of ["MM", "II"] as const) {
  test(`a JPEG, PNG or WebP photo loses its position and nothing else, in byte order ${order}`, () => {
    for (const wrap of [(block: Buffer) => jpeg(app1(bytes("Exif\0\0", block))), png, webp]) {
      assert.deepEqual(bytes(removePosition(wrap(exif(order)))), wrap(cleared(exif(order))));
    }
  });
}

test("a HEIC photo loses its position, and keeps its picture", () => {
  const result = bytes(removePosition(heic));
  assert.deepEqual([heic.includes(heicLatitude), result.includes(heicLatitude)], [true, false]);
  assert.deepEqual([result.subarray(0, 0x1b0), result.subarray(-16)], [heic.subarray(0, 0x1b0), heic.subarray(-16)]);
});

for (const [where, file] of Object.entries({
  XMP: jpeg(app1(bytes("http://ns.adobe.com/xap/1.0/\0", xmp))),
  "a second picture after the first": bytes(jpeg(), photo),
  "a damaged Exif block": jpeg(app1(bytes("Exif\0\0", exif("MM", 9999)))),
  "a motion photo's video": bytes(jpeg(), "\xa9xyz\0\x12\x15\xc7+60.7950+011.0680/"),
})) {
  test(`a position in ${where} is removed`, () => {
    const result = bytes(removePosition(file)).toString("latin1");
    assert.doesNotMatch(result, /sixty|60\.795/);
    assert.match(result, where === "XMP" ? /tiff:Make="Kamera"> +<\/rdf:Description>.*picture/s : /picture/);
  });
}

test("no cut or changed byte makes a photo fail, change its size, or change again the second time", () => {
  for (const file of [photo, heic, png(exif("II")), webp(exif("II"))]) {
    assert.deepEqual(removePosition(removePosition(file)), removePosition(file));
    for (let at = 0; at < file.length; at++) {
      const changed = [0, 0xff].map((byte) => bytes(file).fill(byte, at, at + 1));
      for (const damaged of [file.subarray(0, at), ...changed]) {
        assert.equal(removePosition(damaged).length, damaged.length);
        receiptProblem(damaged);
      }
    }
  }
});

test("the server never gets a photo's position, and the caller's bytes are left alone", async (t) => {
  const { mentor, client } = await backend.mentor(t);
  const receipts = [await client.addReceipt(photo), await client.addReceipt(heic)];
  const id = await client.submit({ ...costlyParking, receipts });
  await client.sync();
  const other = (await backend.phone(t, mentor)).client;
  const stored = bytes((await other.receipt(receipts[0]!)).bytes, (await other.receipt(receipts[1]!)).bytes);
  assert.deepEqual(
    [stored.includes(latitude), stored.includes(heicLatitude), photo.includes(latitude)],
    [false, false, true],
  );
  assert.deepEqual(client.claim(id)?.expense?.flags, []);
});

test("the device and the server agree on which receipts are cut off", async (t) => {
  const { client } = await backend.mentor(t);
  const withThumbnail = jpeg(app1(bytes("thumbnail", jpeg())));
  const whole = [
    withThumbnail,
    heic,
    png(exif("MM")),
    webp(exif("MM")),
    testFile("plain.pdf"),
    testFile("linearized.pdf"),
  ];
  const padded = bytes(testFile("plain.pdf"), Buffer.alloc(2000));
  for (const file of [...whole, padded, ...whole.map((file) => file.subarray(0, -10))]) {
    const expected = whole.includes(file) || file === padded ? [] : ["receipt_unreadable"];
    const fields = { ...costlyParking, receipts: [await client.addReceipt(file)] };
    assert.deepEqual(
      client.check(fields)?.warnings.map(({ code }) => code),
      expected,
    );
    const id = await client.save(fields);
    assert.equal(client.claim(id)?.unreadableReceipts.length, expected.length);
    await client.sync();
    assert.deepEqual(client.claim(id)?.expense?.flags, expected);
  }
});

test("an encrypted PDF counts as unreadable only when the server finds that it needs a password", async (t) => {
  const { client } = await backend.mentor(t);
  const files = [testFile("password-aes.pdf"), testFile("no-editing.pdf")];
  assert.deepEqual(files.map(receiptProblem), ["encrypted", "encrypted"]);
  const id = await client.save({
    ...costlyParking,
    receipts: await Promise.all(files.map((f) => client.addReceipt(f))),
  });
  assert.deepEqual(client.claim(id)?.unreadableReceipts, []);
  await client.sync();
  assert.deepEqual(client.claim(id)?.unreadableReceipts, [digestOf(files[0]!)]);
});
