// Package s3bucket reads and writes objects in an S3-compatible bucket. A Bucket is a storage.ReceiptStore.
package s3bucket

import (
	"bytes"
	"cmp"
	"context"
	"crypto/md5"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// The credentials come only from these environment variables. A flag would show in the list of processes.
const (
	AccessKeyVariable = "UTLEGG_RECEIPT_STORE_ACCESS_KEY"
	SecretKeyVariable = "UTLEGG_RECEIPT_STORE_SECRET_KEY"
)

const (
	connectTimeout = 5 * time.Second
	answerTimeout  = 10 * time.Second
	// callTimeout includes both attempts, and is shorter than a request's own timeout.
	callTimeout     = 30 * time.Second
	maxAttempts     = 2
	maxConnections  = 32
	idleConnections = 30 * time.Second
)

// A Bucket is the part of a bucket that is under one prefix. It is safe for concurrent use.
type Bucket struct {
	client  *minio.Core
	address address
}

// Open takes a URL such as https://s3.example.org/BUCKET/PREFIX?region=NAME. It does not contact the server.
func Open(url, accessKey, secretKey string) (*Bucket, error) {
	a, err := parseAddress(url)
	if err != nil {
		return nil, err
	}
	accessKey, secretKey = strings.TrimSpace(accessKey), strings.TrimSpace(secretKey)
	if accessKey == "" || secretKey == "" {
		return nil, fmt.Errorf("set %s and %s in the environment", AccessKeyVariable, SecretKeyVariable)
	}
	client, err := minio.NewCore(a.host, &minio.Options{
		Creds: credentials.NewStaticV4(accessKey, secretKey, ""), Secure: a.scheme == "https", Region: a.region, MaxRetries: maxAttempts,
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, DialContext: (&net.Dialer{Timeout: connectTimeout}).DialContext,
			TLSHandshakeTimeout: connectTimeout, ResponseHeaderTimeout: answerTimeout, IdleConnTimeout: idleConnections,
			MaxConnsPerHost: maxConnections, MaxIdleConnsPerHost: maxConnections, DisableCompression: true,
		},
	})
	if err != nil {
		return nil, errors.New("the URL's host is not valid")
	}
	return &Bucket{client, a}, nil
}

// Location returns the URL without its options.
func (b *Bucket) Location() string { return b.address.String() }

// Put writes an object. The server checks the content against its checksums.
func (b *Bucket) Put(ctx context.Context, key string, content []byte) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	md5Sum, sha256Sum := md5.Sum(content), sha256.Sum256(content)
	_, err := b.client.PutObject(ctx, b.address.bucket, b.address.prefix+key, bytes.NewReader(content), int64(len(content)),
		base64.StdEncoding.EncodeToString(md5Sum[:]), hex.EncodeToString(sha256Sum[:]),
		minio.PutObjectOptions{DisableContentSha256: true}) // signs the whole body instead of its chunks, which not every server can check
	return explain(err)
}

// ReadAt fills into from an offset in an object. It returns fs.ErrNotExist if there is no such object, or it has another size.
func (b *Bucket) ReadAt(ctx context.Context, key string, sizeBytes int64, into []byte, offset int64) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	var options minio.GetObjectOptions
	if err := options.SetRange(offset, offset+int64(len(into))-1); err != nil {
		return err
	}
	body, object, header, err := b.client.GetObject(ctx, b.address.bucket, b.address.prefix+key, options)
	switch minio.ToErrorResponse(err).StatusCode {
	case http.StatusRequestedRangeNotSatisfiable:
		return fs.ErrNotExist
	case http.StatusNotFound:
		return cmp.Or(b.checkExists(ctx), fs.ErrNotExist)
	}
	if err != nil {
		return explain(err)
	}
	defer body.Close()
	_, storedSize, isRange := strings.Cut(header.Get("Content-Range"), "/")
	if !isRange {
		storedSize = strconv.FormatInt(object.Size, 10)
	}
	switch {
	case storedSize != strconv.FormatInt(sizeBytes, 10):
		return fs.ErrNotExist
	case !isRange && offset > 0:
		return errors.New("it does not support the header Range")
	}
	_, err = io.ReadFull(body, into)
	return explain(err)
}

// Delete deletes an object. It is no error if there is none.
func (b *Bucket) Delete(ctx context.Context, key string) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	err := b.client.RemoveObject(ctx, b.address.bucket, b.address.prefix+key, minio.RemoveObjectOptions{})
	if minio.ToErrorResponse(err).StatusCode == http.StatusNotFound {
		return b.checkExists(ctx)
	}
	return explain(err)
}

// List calls found with each key, and stops at its first error.
func (b *Bucket) List(ctx context.Context, found func(key string) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stalled := time.AfterFunc(callTimeout, cancel)
	defer stalled.Stop()
	for object := range b.client.ListObjectsIter(ctx, b.address.bucket, minio.ListObjectsOptions{Prefix: b.address.prefix, Recursive: true}) {
		stalled.Stop()
		if object.Err != nil {
			return explain(object.Err)
		}
		if err := found(strings.TrimPrefix(object.Key, b.address.prefix)); err != nil {
			return err
		}
		stalled.Reset(callTimeout)
	}
	return ctx.Err() // the client ends the list without an error when the context ends
}

// checkExists tells a missing object from a missing bucket, and from a proxy that answers 404 to everything.
func (b *Bucket) checkExists(ctx context.Context) error {
	exists, err := b.client.BucketExists(ctx, b.address.bucket)
	if err == nil && !exists {
		err = minio.ErrorResponse{StatusCode: http.StatusNotFound, Code: minio.NoSuchBucket}
	}
	return explain(err)
}

var adviceByCode = map[string]string{
	"NoSuchBucket":                 "; create the bucket, or correct the URL",
	"InvalidAccessKeyId":           "; check " + AccessKeyVariable,
	"SignatureDoesNotMatch":        "; check " + SecretKeyVariable,
	"AccessDenied":                 "; the key must be allowed to list the bucket, and to get, put and delete objects",
	"AuthorizationHeaderMalformed": "; check the URL's option region",
	"PermanentRedirect":            "; check the URL's host and its option region",
	"RequestTimeTooSkewed":         "; check this machine's clock",
}

// explain leaves out the server's own message, which can quote the credentials.
// It wraps nothing, so that a missing file on this machine cannot be taken for a missing object.
func explain(err error) error {
	if err == nil {
		return nil
	}
	if reply := minio.ToErrorResponse(err); reply.StatusCode != 0 {
		return fmt.Errorf("it answered %d %.64q%s", reply.StatusCode, reply.Code, adviceByCode[reply.Code])
	}
	return errors.New(err.Error())
}
