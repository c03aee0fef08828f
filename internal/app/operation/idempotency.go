package operation

import "github.com/utlegg/utlegg/domain"

// UseIdempotencyKey is needed to send a request with an idempotency key, besides the request's own operation.
const UseIdempotencyKey = domain.PermitReadOwn
