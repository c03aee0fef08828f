package receiptfile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"regexp"
)

// WithoutPosition returns a copy of a photo without the place where it was taken, which may be
// the home of the person visited. It returns a PDF as it is. The position is overwritten in place,
// so the picture, its orientation and every offset in the file stay the same. The result depends only on the input.
func WithoutPosition(file []byte) []byte {
	if !isJPEG(file) && !isHEIC(file) && !isPNG(file) && !isWebP(file) {
		return file
	}
	file = bytes.Clone(file)
	// Searching for signatures also finds the metadata of a preview or a video that follows the picture.
	forEach(file, "MM\x00*", func(at int) { clearExifPosition(exifAt(file, at), binary.BigEndian) })
	forEach(file, "II*\x00", func(at int) { clearExifPosition(exifAt(file, at), binary.LittleEndian) })
	forEach(file, "<rdf:RDF", func(at int) {
		packet, _, _ := bytes.Cut(file[at:min(at+maxMetadataBytes, len(file))], []byte("</rdf:RDF>"))
		blankMatches(packet, xmpPosition)
	})
	forEach(file, "\xa9xyz", func(at int) { blankMatches(file[at:min(at+maxValueBytes, len(file))], videoPosition) })
	if isPNG(file) {
		updatePNGChecksums(file)
	}
	return file
}

// updatePNGChecksums computes the checksums of the chunks that can have metadata again.
func updatePNGChecksums(file []byte) {
	for rest := file[len(pngSignature):]; len(rest) >= 12; {
		end := 8 + uint64(binary.BigEndian.Uint32(rest))
		if end+4 > uint64(len(rest)) {
			return
		}
		if name := string(rest[4:8]); name == "eXIf" || name == "iTXt" {
			binary.BigEndian.PutUint32(rest[end:], crc32.ChecksumIEEE(rest[4:end]))
		}
		rest = rest[end+4:]
	}
}

const (
	maxMetadataBytes = 256 << 10
	maxValueBytes    = 256
	// maxSignatures bounds the work on a file that repeats a signature. A photo has a few.
	maxSignatures = 100
)

var (
	xmpPosition   = regexp.MustCompile(`(?i)[\w-]+:GPS\w+\s*=\s*(?:"[^"]*"|'[^']*')|<[\w-]+:GPS\w+>[^<]*</[\w-]+:GPS\w+>`)
	videoPosition = regexp.MustCompile(`(?:[+-]\d+\.\d+){2,3}/`)
)

func forEach(file []byte, signature string, visit func(at int)) {
	for at, count := 0, 0; count < maxSignatures; count++ {
		next := bytes.Index(file[at:], []byte(signature))
		if next < 0 {
			return
		}
		visit(at + next)
		at += next + len(signature)
	}
}

func blankMatches(text []byte, pattern *regexp.Regexp) {
	for _, match := range pattern.FindAll(text, -1) {
		copy(match, bytes.Repeat([]byte(" "), len(match)))
	}
}

// exifAt returns the Exif data that starts at an offset. In a JPEG it ends with its segment.
func exifAt(file []byte, at int) []byte {
	const headerBytes = len("\xff\xe1LLExif\x00\x00")
	size := maxMetadataBytes
	if at >= headerBytes && bytes.HasPrefix(file[at-headerBytes:], []byte("\xff\xe1")) {
		size = max(int(binary.BigEndian.Uint16(file[at-headerBytes+2:]))+2-headerBytes, 0)
	}
	return file[at:min(at+size, len(file))]
}

const entryBytes = 12

// bytesPerValue is indexed by an Exif entry's type.
var bytesPerValue = [...]uint64{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8}

// clearExifPosition fills the GPS directory and its values with zeros, and removes the entry that points to it.
// It changes nothing if the bytes only happen to start like Exif data.
func clearExifPosition(exif []byte, order binary.ByteOrder) {
	const gpsTag, longType, directoryType = 0x8825, 4, 13
	if len(exif) < 8 {
		return
	}
	first, count := directoryAt(exif, order, order.Uint32(exif[4:]))
	for i := range count {
		entry := first[2+i*entryBytes:]
		kind := order.Uint16(entry[2:])
		if order.Uint16(entry) != gpsTag || kind != longType && kind != directoryType || order.Uint32(entry[4:]) != 1 {
			continue
		}
		clearDirectory(exif, order, order.Uint32(entry[8:]))
		clear(entry[copy(entry, entry[entryBytes:]):])
		order.PutUint16(first, uint16(count-1))
		return
	}
}

func clearDirectory(exif []byte, order binary.ByteOrder, offset uint32) {
	directory, count := directoryAt(exif, order, offset)
	for i := range count {
		entry := directory[2+i*entryBytes:]
		kind, at := int(order.Uint16(entry[2:])), uint64(order.Uint32(entry[8:]))
		if kind >= len(bytesPerValue) {
			continue
		}
		// A value of up to four bytes is in the entry itself.
		if size := bytesPerValue[kind] * uint64(order.Uint32(entry[4:])); size > 4 && size <= maxValueBytes && at+size <= uint64(len(exif)) {
			clear(exif[at : at+size])
		}
	}
	clear(directory)
}

// directoryAt returns an Exif directory (a count, the entries, and the offset of the next directory) and its
// number of entries. It returns nothing if the entries do not fit.
func directoryAt(exif []byte, order binary.ByteOrder, offset uint32) (directory []byte, count int) {
	if offset < 8 || uint64(offset)+2 > uint64(len(exif)) {
		return nil, 0
	}
	directory = exif[offset:]
	count = int(order.Uint16(directory))
	if 2+count*entryBytes > len(directory) {
		return nil, 0
	}
	return directory[:min(2+count*entryBytes+4, len(directory))], count
}
