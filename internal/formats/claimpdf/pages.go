package claimpdf

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"maps"
	"runtime"
	"runtime/metrics"
	"slices"
	"time"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/model"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
)

// The limits for one PDF receipt.
const (
	maxPages       = 50
	maxObjects     = 50_000
	maxObjectBytes = 4 << 20
	maxHeapGrowth  = 64 << 20
	maxCopyTime    = 10 * time.Second
)

// readPDF parses a file. It decrypts one that opens without a password.
func readPDF(ctx context.Context, content []byte) (*model.Context, error) {
	settings := model.NewStatelessConfiguration()
	limits := &settings.Limits
	limits.MaxObjectBytes, limits.MaxDecodeBytes = maxObjectBytes, maxObjectBytes
	limits.MaxObjectCount, limits.MaxXRefEntries = maxObjects, maxObjects
	source, err := pdfcpu.Read(ctx, bytes.NewReader(content), settings)
	if err != nil {
		return nil, err
	}
	return source, source.EnsurePageCount()
}

// copyPagesWithinLimits is copyPages for a file that a user made. It returns errTooLarge if the file passes a limit.
func (w *objectWriter) copyPagesWithinLimits(ctx context.Context, content []byte) (pages types.Array, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go cancelAtLimits(ctx, cancel, liveHeapBytes())
	source, err := readPDF(ctx, content)
	if err == nil && source.PageCount > maxPages {
		return nil, errTooLarge
	}
	if err == nil {
		pages, err = w.copyPages(ctx, source)
	}
	if err != nil {
		runtime.GC() // or the next file's limit would be counted from what this one used
		return nil, cmp.Or(context.Cause(ctx), err)
	}
	return pages, nil
}

// cancelAtLimits watches the heap, because pdfcpu limits the size of each object but not their sum.
func cancelAtLimits(ctx context.Context, cancel context.CancelCauseFunc, heapAtStart uint64) {
	const interval = 5 * time.Millisecond
	ticks, end := time.Tick(interval), time.Now().Add(maxCopyTime)
	for ctx.Err() == nil {
		if now := <-ticks; now.After(end) || liveHeapBytes() > heapAtStart+maxHeapGrowth {
			cancel(errTooLarge)
		}
	}
}

func liveHeapBytes() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// copyPages writes what is drawn on each page of the source. Scripts, links and attached files are left behind.
func (w *objectWriter) copyPages(ctx context.Context, source *model.Context) (pages types.Array, err error) {
	if source.PageCount < 1 {
		return nil, errors.New("the PDF has no pages")
	}
	c := copier{source: source, to: w, copies: map[types.Integer]types.IndirectRef{}}
	for number := 1; number <= source.PageCount; number++ {
		page, err := visiblePart(ctx, source, number)
		if err != nil {
			return nil, err
		}
		pages = append(pages, w.addPage(c.renumberDict(page)))
	}
	return pages, c.copyWaiting(ctx)
}

func visiblePart(ctx context.Context, source *model.Context, number int) (types.Dict, error) {
	whole, _, inherited, err := source.PageDict(ctx, number, false)
	if err != nil {
		return nil, err
	}
	if whole == nil || inherited.MediaBox == nil {
		return nil, errors.New("a page is missing, or has no size")
	}
	page := only(whole, "Contents", "Group", "UserUnit")
	page["Resources"], page["MediaBox"], page["Rotate"] = inherited.Resources, inherited.MediaBox.Array(), types.Integer(inherited.Rotate)
	if inherited.CropBox != nil {
		page["CropBox"] = inherited.CropBox.Array()
	}
	page["Annots"], err = stampsOf(source, whole)
	return page, err
}

// stampsOf returns a page's filled fields, signatures and other annotations as stamps, which look the same and do nothing.
func stampsOf(source *model.Context, page types.Dict) (stamps types.Array, err error) {
	annotations, err := source.DereferenceArray(page["Annots"])
	for _, object := range annotations {
		annotation, err := source.DereferenceDict(object)
		switch {
		case err != nil:
			return nil, err
		case annotation["AP"] != nil:
			stamp := only(annotation, "Rect", "AP", "AS", "F")
			stamp["Type"], stamp["Subtype"] = types.Name("Annot"), types.Name("Stamp")
			stamps = append(stamps, stamp)
		case annotation["V"] != nil, annotation["Subtype"] == types.Name("FreeText"):
			return nil, errUnknownFormat // only a viewer can draw this text, and the page would be wrong without it
		}
	}
	return stamps, err
}

func only(dict types.Dict, keys ...string) types.Dict {
	kept := maps.Clone(dict)
	maps.DeleteFunc(kept, func(key string, _ types.Object) bool { return !slices.Contains(keys, key) })
	return kept
}

// A copier copies objects to another file, with everything that they refer to.
type copier struct {
	source  *model.Context
	to      *objectWriter
	copies  map[types.Integer]types.IndirectRef // by the number in the source
	waiting []types.IndirectRef                 // in the source
}

// renumber returns the object with references into the new file, and queues the objects that it refers to.
func (c *copier) renumber(object types.Object) types.Object {
	switch object := object.(type) {
	case types.IndirectRef:
		if _, known := c.copies[object.ObjectNumber]; !known {
			c.copies[object.ObjectNumber], c.waiting = c.to.reserve(), append(c.waiting, object)
		}
		return c.copies[object.ObjectNumber]
	case types.Array:
		copied := make(types.Array, len(object))
		for i, item := range object {
			copied[i] = c.renumber(item)
		}
		return copied
	case types.Dict:
		return c.renumberDict(object)
	case types.StreamDict:
		delete(object.Dict, "Length") // it is written again, since decrypting changes it
		return stream(c.renumberDict(object.Dict), object.Raw)
	}
	return object
}

func (c *copier) renumberDict(dict types.Dict) types.Dict {
	copied := make(types.Dict, len(dict))
	for _, key := range slices.Sorted(maps.Keys(dict)) { // a fixed order gives the same numbers every time
		copied[key] = c.renumber(dict[key])
	}
	return copied
}

func (c *copier) copyWaiting(ctx context.Context) error {
	for i := 0; i < len(c.waiting); i++ { //nolint:intrange // the list grows meanwhile
		ref := c.waiting[i]
		object, err := c.source.Dereference(ref)
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		c.to.put(c.copies[ref.ObjectNumber], c.renumber(object))
	}
	return nil
}
