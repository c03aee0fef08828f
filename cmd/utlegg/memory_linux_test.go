package main_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/google/uuid"

	. "github.com/utlegg/utlegg/internal/testing/apitest"
	"github.com/utlegg/utlegg/internal/testing/pgtest"
)

// peakMiB is the most memory that the process has used.
func (p *process) peakMiB() int {
	status := readFile(p.t, fmt.Sprintf("/proc/%d/status", p.command.Process.Pid))
	kiB, _ := strconv.Atoi(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindStringSubmatch(status)[1])
	return kiB >> 10
}

// Kept in memory as they came, the bodies here would take more than 600 MiB, and unpacked whole, 32 GiB.
func TestMemoryStaysBoundedUnderLargeCompressedAndStalledBodies(t *testing.T) {
	t.Parallel()
	database := pgtest.URL(t)
	server := serve(t, "--database-url", database, "--rate-limit", "0", "--no-jobs")
	token := createOrganization(t, "--database-url", database).Text("token")
	stalling := createOrganization(t, "--database-url", database).Text("token")
	idle := server.peakMiB()

	full := []byte(`{"device_id": "` + uuid.NewString() + `"}`)
	full = append(full, bytes.Repeat([]byte(" "), 4<<20-len(full))...)
	for range 100 {
		line, err := net.Dial("tcp", strings.TrimPrefix(server.url, "http://"))
		if err != nil {
			t.Fatal(err)
		}
		defer line.Close()
		fmt.Fprintf(line, "POST /v1/sync HTTP/1.1\r\nHost: utlegg\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", stalling, len(full), full[:3<<20])
	}

	var packed bytes.Buffer
	packer := gzip.NewWriter(&packed)
	_, _ = packer.Write(full)
	_ = packer.Close()
	tinyChanges := []byte(`{"changes": [` + strings.Repeat("0,", 2<<20-10) + `0]}`)
	digest, receipt := Receipt(strings.Repeat("x", 20<<20-100))
	var declaration bytes.Buffer
	for i := range 400_000 {
		fmt.Fprintf(&declaration, `"%x":0,`, i)
	}
	manyKeys := []byte("{" + declaration.String() + `"signed_name": "Kari"}`)
	manyClaims := []byte(`{"claims": [` + strings.Repeat("{},", 1_300_000) + `{}]}`)
	var senders sync.WaitGroup
	for _, c := range []struct {
		senders        int
		call, encoding string
		body           []byte
		status         int
	}{
		{32, "POST /v1/sync", "gzip", bytes.Repeat(packed.Bytes(), 256), http.StatusRequestEntityTooLarge},
		{32, "POST /v1/sync", "", tinyChanges, http.StatusRequestEntityTooLarge},
		{32, "POST /v1/sync", "gzip", packed.Bytes(), http.StatusOK},
		{6, "PUT /v1/declarations/" + uuid.NewString(), "", manyKeys, http.StatusRequestEntityTooLarge},
		{6, "POST /v1/approvals", "", manyClaims, http.StatusRequestEntityTooLarge},
		{6, "PUT /v1/receipts/" + digest, "", receipt, http.StatusOK},
	} {
		for range c.senders {
			senders.Go(func() {
				method, path, _ := strings.Cut(c.call, " ")
				request, _ := http.NewRequest(method, server.url+path, bytes.NewReader(c.body))
				request.Header = http.Header{"Authorization": {"Bearer " + token}, "Content-Encoding": {c.encoding}}
				reply, err := HTTPClient.Do(request)
				if err != nil {
					t.Errorf("%s: %v", c.call, err)
					return
				}
				defer reply.Body.Close()
				// On a busy machine, a large body may find no room.
				if body, _ := io.ReadAll(reply.Body); reply.StatusCode != c.status && reply.StatusCode != http.StatusCreated && reply.StatusCode != http.StatusServiceUnavailable {
					t.Errorf("%s got %d: %s", c.call, reply.StatusCode, body)
				}
			})
		}
	}
	senders.Wait()
	// All six uploads may have found no room.
	for server.call(token, http.MethodHead, "/v1/receipts/"+digest, nil).Status != http.StatusOK {
		request, _ := http.NewRequest(http.MethodPut, server.url+"/v1/receipts/"+digest, bytes.NewReader(receipt))
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := HTTPClient.Do(request)
		if reply := replyOf(t, response, err); reply.Status != http.StatusCreated && reply.Status != http.StatusServiceUnavailable {
			t.Fatalf("the receipt got %d: %s", reply.Status, reply.Body)
		}
	}
	peak := server.peakMiB()
	t.Logf("the server went from %d MiB to a peak of %d MiB", idle, peak)
	if peak<<20 > 200_000_000 {
		t.Error("that is more than 200 MB")
	}
}
