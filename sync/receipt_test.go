package sync_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
	"testing"

	"github.com/utlegg/utlegg/domain"
	. "github.com/utlegg/utlegg/internal/testing/apitest"
)

func receiptPath(file []byte) string {
	sum := sha256.Sum256(file)
	return "/v1/receipts/" + hex.EncodeToString(sum[:])
}

func TestAReceiptIsKnownByItsBytes(t *testing.T) {
	s := newFixture(t)
	mentor := s.mentor.Sending("Content-Type", "text/html")
	for start, contentType := range map[string]string{
		"\xff\xd8\xff\xe1\x00\x10Exif": "image/jpeg", "\x89PNG\r\n\x1a\n": "image/png", "RIFF\x24\x00\x00\x00WEBPVP8L": "image/webp",
		"\x00\x00\x00\x18ftypheic\x00\x00\x00\x00mif1heic": "image/heic", "\x00\x00\x00\x18ftypmif1\x00\x00\x00\x00mif1heic": "image/heic",
		"%PDF-1.7\n": "application/pdf",
	} {
		file := []byte(start + strings.Repeat("\x00", 64))
		mentor.Put(receiptPath(file), file).Is(http.StatusCreated).Want("content_type", contentType, "size_bytes", len(file))
		mentor.Put(receiptPath(file), file).OK()
		got := mentor.Get(receiptPath(file)).OK()
		if !bytes.Equal(got.Body, file) || got.Header.Get("Content-Type") != contentType || got.Header.Get("X-Content-Type-Options") != "nosniff" {
			t.Errorf("a %s came back as %v: %q", contentType, got.Header, got.Body)
		}
		if saved := got.Header.Get("Content-Disposition") == "attachment"; saved != (contentType == "application/pdf") {
			t.Errorf("a %s is sent as a download: %v", contentType, saved)
		}
		if head := mentor.Do(http.MethodHead, receiptPath(file), nil).OK(); head.Header.Get("Content-Length") != text(len(file)) {
			t.Errorf("HEAD gave %v", head.Header)
		}
	}
	for _, file := range []string{"", "180 kr", "GIF89a", `<svg xmlns="http://www.w3.org/2000/svg"/>`, "<html><script></script></html>"} {
		s.mentor.Sending("Content-Type", "image/jpeg").Put(receiptPath([]byte(file)), []byte(file)).Refused(http.StatusUnprocessableEntity, "receipt_type_unsupported")
	}
}

func TestAReceiptMustHaveTheDigestThatNamesIt(t *testing.T) {
	s := newFixture(t)
	digest, file := Receipt("a")
	s.mentor.Put("/v1/receipts/"+digest, append(file, ' ')).Refused(http.StatusUnprocessableEntity, "receipt_digest_mismatch")
	s.mentor.Put("/v1/receipts/%00"+digest[1:], file).Refused(http.StatusUnprocessableEntity, "invalid_digest")
	s.mentor.Do(http.MethodHead, "/v1/receipts/"+digest, nil).Is(http.StatusNotFound)
	s.mentor.Get("/v1/receipts/%ff").Refused(http.StatusNotFound, "not_found")
	s.mentor.Put("/v1/receipts/"+strings.ToUpper(digest), file).Is(http.StatusCreated).Want("sha256", digest)
}

func TestKnowingADigestOpensNoOneElsesFile(t *testing.T) {
	s := newFixture(t)
	digest, colleague, support, stranger := s.mentor.Upload("a"), s.org.Mentor(), s.org.User(domain.RoleSupport), s.Organization().Admin
	address := "/v1/receipts/" + digest
	for _, other := range []*User{colleague, stranger} {
		other.Device().Draft(withReceipts(Outlay("parking", 180), digest))
	}
	support.Get(address).Is(http.StatusNotFound) // it is on none of its owner's claims yet
	s.phone.Submit(withReceipts(Outlay("parking", 180), digest))
	support.Get(address).OK()
	for _, other := range []*User{colleague, stranger} {
		other.Get(address).Refused(http.StatusNotFound, "not_found")
		other.Do(http.MethodHead, address, nil).Is(http.StatusNotFound)
		other.Upload("a") // 201, so the answer does not tell that someone has it
	}
}

func TestAReceiptMayBe20MiB(t *testing.T) {
	s := newFixture(t)
	file := append([]byte("%PDF-1.4\n"), bytes.Repeat([]byte("0123456"), 3<<20)...)[:20<<20+1]
	wantMention(t, s.mentor.Put(receiptPath(file), file).Refused(http.StatusRequestEntityTooLarge, "receipt_too_large").Text("detail"), "20 MiB")
	file = file[:20<<20]
	s.mentor.Put(receiptPath(file), file).Is(http.StatusCreated)
	if !bytes.Equal(s.mentor.Get(receiptPath(file)).OK().Body, file) {
		t.Error("the file came back changed")
	}
}

func TestAPersonMayHave500MiBOfUnattachedReceipts(t *testing.T) {
	s := newFixture(t)
	heavy := s.mentor.Upload("heavy")
	_, file := Receipt("a")
	s.Exec("UPDATE receipts SET size_bytes = $1 WHERE user_id = $2", 500<<20-len(file), s.mentor.UserID)
	s.mentor.Upload("a")
	digest, file := Receipt("b")
	wantMention(t, s.mentor.Put("/v1/receipts/"+digest, file).Refused(http.StatusRequestEntityTooLarge, "receipt_quota_exceeded").Text("detail"), "500 MiB")
	s.mentor.Get("/v1/receipts/" + digest).Is(http.StatusNotFound)
	s.admin.Upload("b")

	s.phone.Submit(withReceipts(Outlay("parking", 180), digest))
	s.mentor.Upload("b")
	s.phone.Draft(withReceipts(Outlay("parking", 180), heavy))
	s.mentor.Upload("c")
}
