package receiptfile

import (
	"bytes"
	"encoding/binary"
)

// Orientation returns a photo's Exif orientation, from 1 to 8. It returns 1, which means upright, if the photo has none.
func Orientation(file []byte) int {
	const orientationTag, shortType = 0x0112, 3
	if isJPEG(file) {
		header, _ := jpegHeader(file)
		file = header // a preview after the picture has an orientation of its own
	}
	for _, start := range []struct {
		signature string
		order     binary.ByteOrder
	}{{"MM\x00*", binary.BigEndian}, {"II*\x00", binary.LittleEndian}} {
		at := bytes.Index(file, []byte(start.signature))
		if at < 0 {
			continue
		}
		exif, order := exifAt(file, at), start.order
		if len(exif) < 8 {
			continue
		}
		directory, count := directoryAt(exif, order, order.Uint32(exif[4:]))
		for i := range count {
			entry := directory[2+i*entryBytes:]
			value := order.Uint16(entry[8:])
			if order.Uint16(entry) == orientationTag && order.Uint16(entry[2:]) == shortType && value >= 1 && value <= 8 {
				return int(value)
			}
		}
	}
	return 1
}

// IsSequentialJPEG reports whether the file is a JPEG that is not progressive. Decoding it takes far less memory.
func IsSequentialJPEG(file []byte) bool {
	_, sequential := jpegHeader(file)
	return isJPEG(file) && sequential
}

// jpegHeader returns the segments before the picture's data, and whether they describe a sequential picture.
func jpegHeader(file []byte) (header []byte, sequential bool) {
	const baselineFrame, extendedFrame, firstRestart, startOfScan, fill = 0xc0, 0xc1, 0xd0, 0xda, 0xff
	at := 2
	for at+4 <= len(file) && file[at] == fill {
		marker := file[at+1]
		if marker < baselineFrame || marker >= firstRestart && marker <= startOfScan || marker == fill {
			break
		}
		sequential = sequential || marker == baselineFrame || marker == extendedFrame
		at += 2 + int(binary.BigEndian.Uint16(file[at+2:]))
	}
	return file[:min(at, len(file))], sequential
}
