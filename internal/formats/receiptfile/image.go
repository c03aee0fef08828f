package receiptfile

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
)

// checkJPEG looks for the end-of-image marker. It skips each segment by its length, because a thumbnail inside
// a segment has an end marker of its own. Bytes after the marker are allowed: phones put a short video there.
func checkJPEG(_ context.Context, file *io.SectionReader) error {
	const firstRestart, startOfImage, endOfImage, fill = 0xd0, 0xd8, 0xd9, 0xff
	in := bufio.NewReader(file)
	for {
		if err := skipPast(in, 0xff); err != nil {
			return err
		}
		marker, err := in.ReadByte()
		switch {
		case err != nil, marker == endOfImage:
			return err
		case marker == fill:
			err = in.UnreadByte()
		case marker <= 1, marker >= firstRestart && marker <= startOfImage: // these have no length
		default:
			var length uint16
			err = binary.Read(in, binary.BigEndian, &length)
			if err == nil {
				_, err = in.Discard(max(int(length)-2, 0))
			}
		}
		if err != nil {
			return err
		}
	}
}

// skipPast reads up to and including the next occurrence of a byte.
func skipPast(in *bufio.Reader, wanted byte) error {
	for {
		if _, err := in.ReadSlice(wanted); !errors.Is(err, bufio.ErrBufferFull) {
			return err
		}
	}
}

// checkPNG follows the chunks to the last one, IEND.
func checkPNG(_ context.Context, file *io.SectionReader) error {
	const checksumBytes = 4
	in := bufio.NewReader(file)
	var header [8]byte
	for skip := len(pngSignature); ; skip = int(binary.BigEndian.Uint32(header[:])) + checksumBytes {
		if _, err := in.Discard(skip); err != nil {
			return err
		}
		if _, err := io.ReadFull(in, header[:]); err != nil || string(header[4:]) == "IEND" {
			return err
		}
	}
}

// checkWebP compares the file's size with the size in its header.
func checkWebP(_ context.Context, file *io.SectionReader) error {
	var header [8]byte
	if _, err := io.ReadFull(file, header[:]); err != nil {
		return err
	}
	if int64(binary.LittleEndian.Uint32(header[4:])) > file.Size()-int64(len(header)) {
		return errIncomplete
	}
	return nil
}
