package upload

import (
	"cmp"
	"context"
	"io"
	"sync"
	"time"

	"github.com/utlegg/utlegg/storage"
)

const (
	// Bytes are saved when there are partBytes of them, or when they have waited for maxSaveDelay. A phone that
	// loses coverage closes nothing, and it may ask another server for the offset long before this one notices.
	partBytes    = 128 << 10
	maxSaveDelay = 500 * time.Millisecond
	// saveTimeout replaces the request's own context, which ends when the connection is cut.
	saveTimeout = 15 * time.Second
)

// saveParts saves the body as it arrives, and returns the upload as it then stands. The part that completes the file is
// returned instead of saved: a client takes an upload with all its bytes for finished, so the receipt must be stored first.
func saveParts(ctx context.Context, db *storage.Guard, upload storage.Upload, body io.Reader) (_ storage.Upload, lastPart []byte, err error) {
	w := &partWriter{ctx: context.WithoutCancel(ctx), db: db, upload: upload}
	_, copyErr := io.Copy(w, body)
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.save()
	return w.upload, w.waiting, cmp.Or(w.err, copyErr)
}

type partWriter struct {
	ctx context.Context
	db  *storage.Guard

	mutex   sync.Mutex
	upload  storage.Upload
	waiting []byte
	timer   *time.Timer // runs while bytes are waiting
	err     error
}

func (w *partWriter) Write(data []byte) (int, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.err == nil && w.upload.ReceivedBytes+len(w.waiting)+len(data) > w.upload.SizeBytes {
		w.err = TooLong(w.upload)
	}
	if w.err != nil {
		return 0, w.err
	}
	w.waiting = append(w.waiting, data...)
	if len(w.waiting) >= partBytes {
		w.save()
	} else if w.timer == nil {
		w.timer = time.AfterFunc(maxSaveDelay, w.saveWaiting)
	}
	return len(data), w.err
}

func (w *partWriter) saveWaiting() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	w.save()
}

func (w *partWriter) save() {
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
	if w.err != nil || len(w.waiting) == 0 || w.upload.ReceivedBytes+len(w.waiting) == w.upload.SizeBytes {
		return
	}
	ctx, cancel := context.WithTimeout(w.ctx, saveTimeout)
	defer cancel()
	w.err = w.db.Write(ctx, nil, func(tx *storage.Tx) error {
		w.upload.ExpiresAt = tx.Now.Add(lifetime)
		appended, err := tx.AppendToUpload(ctx, w.upload, w.waiting)
		if err == nil && !appended {
			err = ErrOffsetMismatch
		}
		return err
	})
	if w.err == nil {
		w.upload.ReceivedBytes, w.waiting = w.upload.ReceivedBytes+len(w.waiting), w.waiting[:0]
	}
}
