package api_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func tus(u *User) *User {
	return u.Sending("Tus-Resumable", "1.0.0").Sending("Content-Type", "application/offset+octet-stream")
}

// describing adds the headers that create an upload.
func describing(u *User, digest string, size int) *User {
	return tus(u).Sending("Upload-Length", strconv.Itoa(size)).
		Sending("Upload-Metadata", "filename a3ZpdHRlcmluZw==,is_private, sha256 "+base64.StdEncoding.EncodeToString([]byte(digest)))
}

// createUpload starts an upload of Receipt(text).
func createUpload(u *User, text string) *Response {
	digest, content := Receipt(text)
	return describing(u, digest, len(content)).Post("/v1/uploads", nil)
}

func locationOf(created *Response) string {
	return created.Is(http.StatusCreated).Header.Get("Location")
}

func sendPart(u *User, location string, offset int, part []byte) *Response {
	return tus(u).Sending("Upload-Offset", strconv.Itoa(offset)).Patch(location, part)
}

func offsetOf(u *User, location string) int {
	offset, _ := strconv.Atoi(tus(u).Do(http.MethodHead, location, nil).OK().Header.Get("Upload-Offset"))
	return offset
}

// eventually waits for something that the server does after the client has stopped.
func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func TestAnUploadThatIsCutOrFallsSilentContinuesOnAnotherServer(t *testing.T) {
	t.Parallel()
	for name, closes := range map[string]bool{"cut": true, "silent": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := Shared(t)
			mentor, text := server.Organization().Mentor(), strings.Repeat("kvittering ", 50_000)
			digest, content := Receipt(text)
			claim := mentor.Device().Submit(With(Outlay("parking", 150), Object{"receipts": []string{digest}})).Want("status", "draft")
			location, cut := locationOf(createUpload(mentor, text)), len(content)*9/10

			line := startRequest(t, server, mentor.Token, "PATCH "+location,
				fmt.Sprintf("Tus-Resumable: 1.0.0\r\nContent-Type: application/offset+octet-stream\r\nUpload-Offset: 0\r\nContent-Length: %d", len(content)), content[:cut])
			if closes {
				_ = line.Close()
			}
			elsewhere := mentor.Via(server.Another())
			eventually(t, "every byte that was sent is stored", func() bool { return offsetOf(elsewhere, location) == cut })
			mentor.Do(http.MethodHead, "/v1/receipts/"+digest, nil).Is(http.StatusNotFound)

			sendPart(elsewhere, location, cut, content[cut:]).Is(http.StatusNoContent)
			if got := mentor.Get("/v1/receipts/" + digest).OK().Body; !bytes.Equal(got, content) {
				t.Errorf("the receipt has %d bytes, and differs from the %d that were sent", len(got), len(content))
			}
			if offsetOf(mentor, location) != len(content) {
				t.Error("a client that lost the last reply cannot see that the upload has finished")
			}
			if status := mentor.Get("/v1/expenses/" + claim.Text("id")).OK().Text("status"); status == "draft" {
				t.Error("the claim still waits for its receipt")
			}
		})
	}
}

func TestAnUploadMayComeOneByteAtATimeAndByPOST(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	mentor := server.Organization().Mentor()
	digest, content := Receipt("a")
	location := locationOf(createUpload(mentor, "a"))
	android := tus(mentor).Sending("X-HTTP-Method-Override", "PATCH")
	for i := range 15 {
		android.Sending("Upload-Offset", strconv.Itoa(i)).Post(location, content[i:i+1]).Is(http.StatusNoContent)
	}
	parts := func() string {
		return server.Query("SELECT count(*) FROM upload_parts WHERE upload_id = $1", strings.TrimPrefix(location, "/v1/uploads/"))
	}
	if parts() != "1" {
		t.Errorf("15 bytes take %s rows", parts())
	}
	sendPart(mentor, location, 15, content[15:]).Is(http.StatusNoContent)
	if !bytes.Equal(mentor.Get("/v1/receipts/"+digest).OK().Body, content) || parts() != "0" {
		t.Errorf("the receipt differs, or %s parts are left", parts())
	}
	sendPart(mentor, location, len(content), nil).Is(http.StatusNoContent)
}

func TestAnUploadRefusesWhatTheProtocolForbids(t *testing.T) {
	t.Parallel()
	mentor := Shared(t).Organization().Mentor()
	digest, content := Receipt("a")
	location, creating := locationOf(createUpload(mentor, "a")), describing(mentor, digest, len(content))

	creating.Sending("Tus-Resumable", "0.2.2").Post("/v1/uploads", nil).Refused(http.StatusPreconditionFailed, "unsupported_tus_version")
	creating.Sending("Upload-Length", "-1").Post("/v1/uploads", nil).Refused(http.StatusBadRequest, "malformed_request")
	creating.Sending("Upload-Metadata", "filename eA==").Post("/v1/uploads", nil).Refused(http.StatusUnprocessableEntity, "required")
	describing(mentor, "abc", 5).Post("/v1/uploads", nil).Refused(http.StatusUnprocessableEntity, "invalid_digest")
	describing(mentor, digest, 0).Post("/v1/uploads", nil).Refused(http.StatusUnprocessableEntity, "receipt_type_unsupported")
	describing(mentor, digest, 20<<20+1).Post("/v1/uploads", nil).Refused(http.StatusRequestEntityTooLarge, "receipt_too_large")

	sendPart(mentor, location, 1, content[1:]).Refused(http.StatusConflict, "upload_offset_mismatch")
	sendPart(mentor, location, 0, append(bytes.Clone(content), 0)).Refused(http.StatusRequestEntityTooLarge, "upload_too_long")
	tus(mentor).Sending("Content-Type", "image/png").Sending("Upload-Offset", "0").Patch(location, content).
		Refused(http.StatusUnsupportedMediaType, "unsupported_media_type")
	if offset := offsetOf(mentor, location); offset != 0 {
		t.Errorf("refused requests moved the offset to %d", offset)
	}

	sendPart(mentor, location, 0, make([]byte, len(content))).Refused(http.StatusUnprocessableEntity, "receipt_digest_mismatch")
	tus(mentor).Do(http.MethodHead, location, nil).Is(http.StatusNotFound)

	options := mentor.Sending("Origin", "https://app.example.org").Do(http.MethodOptions, "/v1/uploads", nil).Is(http.StatusNoContent).Header
	if options.Get("Tus-Extension") != "creation,termination,expiration" || options.Get("Tus-Version") != "1.0.0" || options.Get("Tus-Max-Size") != "20971520" {
		t.Errorf("OPTIONS gave %v", options)
	}
}

func TestAnUploadEndsWhenItIsDeletedOrADayAfterItsLastByte(t *testing.T) {
	t.Parallel()
	server := New(t)
	mentor := server.Organization().Mentor()
	_, content := Receipt("a")
	deleted, forgotten := locationOf(createUpload(mentor, "a")), locationOf(createUpload(mentor, "a"))
	tus(mentor).Delete(deleted).Is(http.StatusNoContent)
	sendPart(mentor, deleted, 0, content).Refused(http.StatusNotFound, "not_found")

	server.Clock.Advance(23 * time.Hour)
	expires := sendPart(mentor, forgotten, 0, content[:5]).Is(http.StatusNoContent).Header.Get("Upload-Expires")
	if want := Start.Add(47 * time.Hour).Format(http.TimeFormat); expires != want {
		t.Errorf("Upload-Expires is %q, want %q", expires, want)
	}
	server.Clock.Advance(23 * time.Hour)
	offsetOf(mentor, forgotten)
	server.Clock.Advance(2 * time.Hour)
	sendPart(mentor, forgotten, 5, content[5:]).Refused(http.StatusNotFound, "not_found")
	if _, err := server.Jobs.Run(t.Context(), "prune"); err != nil || server.Query("SELECT count(*) FROM upload_parts") != "0" {
		t.Errorf("the expired upload was not pruned: %v", err)
	}
}

func TestUnfinishedUploadsHaveACapAndCountTowardTheQuota(t *testing.T) {
	t.Parallel()
	server := Shared(t)
	org := server.Organization()
	mentor := org.Mentor()
	digestOf := func(i int) string { return fmt.Sprintf("%064d", i) }
	create := func(i int) *Response { return describing(mentor, digestOf(i), 20<<20).Post("/v1/uploads", nil) }
	first := locationOf(create(0))
	for i := 1; i < 20; i++ {
		create(i).Is(http.StatusCreated)
	}
	create(20).Refused(http.StatusTooManyRequests, "too_many_uploads")
	again := locationOf(create(0)) // its client has forgotten the first one
	tus(mentor).Do(http.MethodHead, first, nil).Is(http.StatusNotFound)

	// With 400 MiB in uploads, 100 MiB of stored files fill the quota.
	server.Exec(`INSERT INTO receipts (organization_id, user_id, sha256, content_type, size_bytes, content, created_at)
		VALUES ($1, $2, $3, 'image/png', 100 << 20, '', $4)`, org.ID, mentor.UserID, digestOf(99), Start)
	digest, content := Receipt("a")
	mentor.Put("/v1/receipts/"+digest, content).Refused(http.StatusRequestEntityTooLarge, "receipt_quota_exceeded")
	createUpload(mentor, "a").Refused(http.StatusRequestEntityTooLarge, "receipt_quota_exceeded")
	if status := statusOf(t, startRequest(t, server, mentor.Token, "PUT /v1/receipts/"+digest, "Content-Length: 9000000", nil)); status != http.StatusRequestEntityTooLarge {
		t.Errorf("before its body, an upload got %d", status)
	}

	named, namedContent := Receipt("a claim names this one")
	mentor.Device().Push("save", uuid.NewString(), With(Outlay("parking", 150), Object{"receipts": []string{named}}))
	mentor.Put("/v1/receipts/"+named, namedContent).Is(http.StatusCreated)
	tus(mentor).Delete(again).Is(http.StatusNoContent)
	mentor.Put("/v1/receipts/"+digest, content).Is(http.StatusCreated)
}

func TestADownloadHonoursRange(t *testing.T) {
	t.Parallel()
	mentor, text := Shared(t).Organization().Mentor(), strings.Repeat("0123456789", 120_000)
	path := "/v1/receipts/" + mentor.Upload(text)
	_, content := Receipt(text)
	size, whole := len(content), mentor.Get(path).OK()
	for asked, want := range map[string][2]int{"10-19": {10, 20}, "500000-": {500_000, size}, "-7": {size - 7, size}, "5-99999999": {5, size}} {
		part := mentor.Sending("Range", "bytes="+asked).Sending("If-Range", whole.Header.Get("ETag")).Get(path).Is(http.StatusPartialContent)
		if got := part.Header.Get("Content-Range"); !bytes.Equal(part.Body, content[want[0]:want[1]]) || got != fmt.Sprintf("bytes %d-%d/%d", want[0], want[1]-1, size) {
			t.Errorf("%s gave %d bytes as %s", asked, len(part.Body), got)
		}
	}
	past := mentor.Sending("Range", fmt.Sprintf("bytes=%d-", size)).Get(path).Refused(http.StatusRequestedRangeNotSatisfiable, "range_not_satisfiable")
	if past.Header.Get("Content-Range") != fmt.Sprint("bytes */", size) || whole.Header.Get("Accept-Ranges") != "bytes" {
		t.Errorf("the whole file came with %v, and the refusal with %v", whole.Header, past.Header)
	}
	for _, asking := range []*User{mentor, mentor.Sending("Range", "bytes=0-1,5-6"), mentor.Sending("Range", "bytes=0-1").Sending("If-Range", `"other"`)} {
		if !bytes.Equal(asking.Get(path).OK().Body, content) {
			t.Errorf("%v did not get the whole file", asking.Header)
		}
	}
}
