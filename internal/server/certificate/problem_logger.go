package certificate

import (
	"bytes"
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"strings"
)

const maxReplyBytes = 1 << 20

// A problemLogger sends requests to the authority, and logs the reasons that it gives.
// autocert drops the reason for a failed challenge, and does not report a failed renewal at all.
type problemLogger struct{ logger *slog.Logger }

type problem struct{ Type, Detail string }

func (p problemLogger) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		p.logger.Warn("the certificate authority cannot be reached", "error", err)
		return nil, err
	}
	received := response.Body
	defer received.Close()
	body, err := io.ReadAll(io.LimitReader(received, maxReplyBytes))
	if err != nil {
		return nil, err
	}
	response.Body = io.NopCloser(bytes.NewReader(body))

	var reply struct {
		problem
		Challenges []struct {
			Type  string
			Error *problem
		}
	}
	_ = json.Unmarshal(body, &reply) // a reply that is not JSON has no reason to log
	// A bad nonce is routine, and the request is sent again at once.
	if response.StatusCode >= http.StatusBadRequest && !strings.HasSuffix(reply.Type, ":badNonce") {
		p.logger.Warn("the certificate authority refused a request", "status", response.StatusCode, "reason", reply.Detail)
	}
	for _, challenge := range reply.Challenges {
		if challenge.Error != nil {
			p.logger.Warn("the certificate authority could not verify the domain", "challenge", challenge.Type, "reason", challenge.Error.Detail)
		}
	}
	return response, nil
}
