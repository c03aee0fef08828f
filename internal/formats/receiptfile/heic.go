package receiptfile

import (
	"bufio"
	"context"
	"encoding/binary"
	"io"
)

const (
	// A photo has a handful of boxes at each level, and a few hundred image parts.
	maxBoxes      = 1_000
	maxImageParts = 100_000
	// versionBytes is the size of the version and flags that begin some boxes.
	versionBytes = 4
)

// checkHEIC checks that every box fits in the file, and that every part of the image does. The second check
// is needed because the last box may say that it runs to the end of the file, wherever that is.
func checkHEIC(_ context.Context, file *io.SectionReader) error {
	meta, err := findBox(file, "meta")
	if err != nil {
		return err
	}
	locations, err := findBox(io.NewSectionReader(meta, versionBytes, meta.Size()-versionBytes), "iloc")
	if err != nil {
		return err
	}
	return checkItemLocations(&numberReader{in: bufio.NewReader(locations)}, uint64(file.Size()))
}

// findBox returns the content of the box with the name. It returns errIncomplete if there is none, or if
// that box or the image data does not fit. Some phones add bytes that are not a box after the image data.
func findBox(parent *io.SectionReader, name string) (*io.SectionReader, error) {
	const headerBytes, toTheEnd, longSize = 8, 0, 1
	var found *io.SectionReader
	for at, boxes := int64(0), 0; at+headerBytes <= parent.Size() && boxes < maxBoxes; boxes++ {
		left := parent.Size() - at
		header := &numberReader{in: io.NewSectionReader(parent, at, left)}
		size, boxName := header.next(4), string(binary.BigEndian.AppendUint32(nil, uint32(header.next(4))))
		contentAt := int64(headerBytes)
		switch size {
		case toTheEnd:
			size = uint64(left)
		case longSize:
			size, contentAt = header.next(8), headerBytes+8
		}
		if header.err != nil {
			return nil, header.err
		}
		if size < uint64(contentAt) || size > uint64(left) {
			if boxName == "mdat" {
				return nil, errIncomplete
			}
			break
		}
		if boxName == name {
			found = io.NewSectionReader(parent, at+contentAt, int64(size)-contentAt)
		}
		at += int64(size)
	}
	if found == nil {
		return nil, errIncomplete
	}
	return found, nil
}

// checkItemLocations reads an iloc box (ISO/IEC 14496-12), which says where each part of the image is.
func checkItemLocations(box *numberReader, fileSize uint64) error {
	version, sizes := box.next(versionBytes)>>24, box.next(2)
	offsetBytes, lengthBytes, baseBytes := sizes>>12, sizes>>8&15, sizes>>4&15
	idBytes, methodBytes, indexBytes := uint64(2), uint64(0), uint64(0)
	if version >= 1 {
		methodBytes, indexBytes = 2, sizes&15
	}
	if version >= 2 {
		idBytes = 4
	}
	parts := 0
	for items := box.next(idBytes); items > 0 && box.err == nil && parts < maxImageParts; items-- {
		box.next(idBytes)
		method, otherFile, base := box.next(methodBytes)&15, box.next(2), box.next(baseBytes)
		for range box.next(2) {
			box.next(indexBytes)
			end := base + box.next(offsetBytes) + box.next(lengthBytes)
			if method == 0 && otherFile == 0 && end > fileSize {
				return errIncomplete
			}
			parts++
		}
	}
	return box.err
}

// numberReader reads big-endian numbers, and keeps the first error.
type numberReader struct {
	in  io.Reader
	err error
}

func (r *numberReader) next(sizeBytes uint64) uint64 {
	var number [8]byte
	if r.err == nil {
		_, r.err = io.ReadFull(r.in, number[8-min(sizeBytes, 8):])
	}
	return binary.BigEndian.Uint64(number[:])
}
