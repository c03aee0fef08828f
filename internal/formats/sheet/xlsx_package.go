package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"
)

const (
	maxParts = 10_000
	// maxTokenBytes bounds one XML tag or run of text. Excel's longest cell has 32,767 characters.
	maxTokenBytes = 1 << 20
)

// xlsxPackage streams the XML parts of a workbook. The excelize library is not used for this. To return a cell's format
// or formula it builds the whole tab in memory, padded to its furthest cell, so a 6 kB file can take 300 MiB.
// It also returns the first rows of a cut-off tab without an error.
type xlsxPackage struct {
	parts         map[string]*zip.File
	unpackedBytes uint64
	size          sizeCounter
}

func openPackage(data []byte, limits Limits) (*xlsxPackage, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	if len(archive.File) > maxParts {
		return nil, tooLarge("log_too_large/parts", maxParts)
	}
	p := &xlsxPackage{parts: map[string]*zip.File{}, size: sizeCounter{limits: limits}}
	for _, file := range archive.File {
		p.parts[partKey(file.Name)] = file
	}
	return p, nil
}

func partKey(name string) string {
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

// xmlVisitor receives a part's elements by their local names. text is the text just before the end tag.
type xmlVisitor struct {
	start func(element xml.StartElement) error
	end   func(name, text string) error
}

func (p *xlsxPackage) walk(name string, visit xmlVisitor) error {
	file := p.parts[partKey(name)]
	if file == nil {
		return fmt.Errorf("its part %q is missing", name)
	}
	// archive/zip refuses to unpack more than the declared size, so that size can be trusted.
	limit := uint64(p.size.limits.UnpackedBytes)
	p.unpackedBytes += min(file.UncompressedSize64, limit+1)
	if p.unpackedBytes > limit {
		return tooLarge("log_too_large/unpacked", int(limit>>20))
	}
	content, err := file.Open()
	if err != nil {
		return err
	}
	return errors.Join(walkXML(content, visit), content.Close())
}

func walkXML(content io.Reader, visit xmlVisitor) error {
	window := &tokenLimitReader{from: content}
	decoder := xml.NewDecoder(bufio.NewReader(window))
	var text []byte
	for depth := 0; ; {
		window.leftBytes = maxTokenBytes
		// RawToken keeps no stack of open elements, so deep nesting costs nothing.
		token, err := decoder.RawToken()
		switch token := token.(type) {
		case xml.StartElement:
			depth, text = depth+1, text[:0]
			err = visit.start(token)
		case xml.CharData:
			text = append(text, token...)
			if len(text) > maxTokenBytes {
				err = errLongToken
			}
		case xml.EndElement:
			depth--
			if visit.end != nil {
				err = visit.end(token.Name.Local, string(text))
			}
			text = text[:0]
		}
		switch {
		case errors.Is(err, io.EOF) && depth == 0:
			return nil
		case errors.Is(err, io.EOF):
			return io.ErrUnexpectedEOF
		case err != nil:
			return err
		}
	}
}

var errLongToken = tooLarge("log_too_large/cell", maxTokenBytes>>20)

// tokenLimitReader stops the XML decoder from reading without limit for one token.
type tokenLimitReader struct {
	from      io.Reader
	leftBytes int
}

func (w *tokenLimitReader) Read(buffer []byte) (int, error) {
	if w.leftBytes <= 0 {
		return 0, errLongToken
	}
	n, err := w.from.Read(buffer)
	w.leftBytes -= n
	return n, err
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func isTrue(value string) bool { return value == "1" || value == "true" }

// links are the parts that one part refers to, by the reference's ID and by its kind.
type links struct {
	byID, byKind map[string]string
}

func (p *xlsxPackage) linksOf(part string) (links, error) {
	folder, name := path.Split(part)
	found := links{byID: map[string]string{}, byKind: map[string]string{}}
	err := p.walk(folder+"_rels/"+name+".rels", xmlVisitor{start: func(element xml.StartElement) error {
		if element.Name.Local != "Relationship" {
			return nil
		}
		if len(found.byID)+len(found.byKind) > maxParts {
			return tooLarge("log_too_large/parts", maxParts)
		}
		target := attribute(element, "Target")
		if !strings.HasPrefix(target, "/") {
			target = path.Join(folder, target)
		}
		found.byID[attribute(element, "Id")] = target
		found.byKind[path.Base(attribute(element, "Type"))] = target
		return p.size.add(0, 0, len(target))
	}})
	return found, err
}
