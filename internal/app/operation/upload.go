package operation

// Resumable uploads. A finished one is a PutReceipt, so they need the same permission.
const (
	CreateUpload = PutReceipt
	HeadUpload   = PutReceipt
	PatchUpload  = PutReceipt
	DeleteUpload = PutReceipt
)
