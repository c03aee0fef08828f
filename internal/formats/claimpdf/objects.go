package claimpdf

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

// An objectWriter writes each object of a PDF at once, and remembers only where it is. pdfcpu's own writer needs the whole
// document in memory, which is 200 MB for ten large receipts, and puts the time in the file.
type objectWriter struct {
	out      *bufio.Writer
	err      error // the first failed write
	position int
	offsets  []int // by object number; 0 for an object that is not written
	pageTree types.IndirectRef
}

func newObjectWriter(out io.Writer) *objectWriter {
	w := &objectWriter{out: bufio.NewWriter(out), offsets: []int{0}}
	w.pageTree = w.reserve()
	w.printf("%%PDF-1.7\n%%\xe2\xe3\xcf\xd3\n") // the second line marks the file as binary
	return w
}

func (w *objectWriter) write(data []byte) {
	n, err := w.out.Write(data) // a bufio.Writer repeats its first error
	w.position, w.err = w.position+n, err
}

func (w *objectWriter) printf(format string, args ...any) { w.write(fmt.Appendf(nil, format, args...)) }

// reserve returns a reference to an object that can be written later.
func (w *objectWriter) reserve() types.IndirectRef {
	w.offsets = append(w.offsets, 0)
	return *types.NewIndirectRef(len(w.offsets)-1, 0)
}

func (w *objectWriter) put(ref types.IndirectRef, object types.Object) {
	w.offsets[ref.ObjectNumber] = w.position
	w.printf("%d 0 obj\n", ref.ObjectNumber.Value())
	switch object := object.(type) {
	case nil:
		w.printf("null")
	case types.StreamDict:
		object.Dict["Length"] = types.Integer(len(object.Raw))
		w.printf("%s\nstream\n", object.PDFString())
		w.write(object.Raw)
		w.printf("\nendstream")
	default:
		w.printf("%s", object.PDFString())
	}
	w.printf("\nendobj\n")
}

func (w *objectWriter) add(object types.Object) types.IndirectRef {
	ref := w.reserve()
	w.put(ref, object)
	return ref
}

func (w *objectWriter) addPage(page types.Dict) types.IndirectRef {
	page["Type"], page["Parent"] = types.Name("Page"), w.pageTree
	return w.add(page)
}

// finish writes the list of pages, the catalog and the table of objects.
func (w *objectWriter) finish(pages types.Array, attachments map[string]types.IndirectRef, title, language string) error {
	w.put(w.pageTree, types.Dict{"Type": types.Name("Pages"), "Kids": pages, "Count": types.Integer(len(pages))})
	catalog := types.Dict{"Type": types.Name("Catalog"), "Pages": w.pageTree, "Lang": types.StringLiteral(language)}
	if len(attachments) > 0 {
		var names types.Array
		for _, name := range slices.Sorted(maps.Keys(attachments)) {
			names = append(names, text(name), attachments[name])
		}
		catalog["Names"] = types.Dict{"EmbeddedFiles": types.Dict{"Names": names}}
		catalog["PageMode"] = types.Name("UseAttachments")
	}
	trailer := types.Dict{"Root": w.add(catalog), "Info": w.add(types.Dict{"Title": text(types.EncodeUTF16String(title))})}
	trailer["Size"] = types.Integer(len(w.offsets))

	tableAt := w.position
	w.printf("xref\n0 %d\n", len(w.offsets))
	for _, offset := range w.offsets {
		if offset == 0 {
			w.printf("0000000000 65535 f \n")
		} else {
			w.printf("%010d 00000 n \n", offset)
		}
	}
	w.printf("trailer\n%s\nstartxref\n%d\n%%%%EOF\n", trailer.PDFString(), tableAt)
	return w.out.Flush()
}

// text returns a PDF string in hex, which needs no escapes.
func text(s string) types.HexLiteral { return types.NewHexLiteral([]byte(s)) }

func stream(dict types.Dict, content []byte) types.StreamDict {
	return types.StreamDict{Dict: dict, Raw: content}
}
