// Command withseaweed runs a command while a new SeaweedFS serves a bucket on loopback: withseaweed WEED COMMAND [ARGUMENT...].
package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"syscall"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"

	"github.com/utlegg/utlegg/internal/s3bucket"
	"github.com/utlegg/utlegg/internal/testing/s3test"
)

const (
	bucketName   = "receipts"
	startTimeout = 3 * time.Minute
	identities   = `{"identities": [{"name": "test", "actions": ["Admin", "Read", "Write", "List"],
		"credentials": [{"accessKey": "` + s3test.AccessKey + `", "secretKey": "` + s3test.SecretKey + `"}]}]}`
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "withseaweed:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) < 2 {
		return errors.New("give the path of weed, and a command")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "seaweed-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	weed, host, err := startSeaweed(ctx, args[0], dir)
	if err != nil {
		return err
	}
	defer func() {
		stop()
		_ = weed.Wait() // it was killed
	}()
	url := "http://" + host + "/" + bucketName
	if err := createBucket(ctx, host, url); err != nil {
		log, _ := os.ReadFile(filepath.Join(dir, "log"))
		return fmt.Errorf("SeaweedFS did not start: %w\n%s", err, log)
	}
	command := exec.CommandContext(ctx, args[1], args[2:]...)
	command.Env = append(os.Environ(), s3test.BucketVariable+"="+url)
	command.Stdout, command.Stderr = os.Stdout, os.Stderr
	return command.Run()
}

// startSeaweed returns the process, which ends with the context, and the address of its S3 server.
func startSeaweed(ctx context.Context, program, dir string) (_ *exec.Cmd, host string, _ error) {
	config := filepath.Join(dir, "identities.json")
	if err := os.WriteFile(config, []byte(identities), 0o600); err != nil {
		return nil, "", err
	}
	args := []string{
		"server", "-s3", "-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-s3.ip.bind=127.0.0.1", "-master.telemetry=false", "-s3.port.iceberg=0",
		"-dir=" + dir, "-s3.config=" + config, "-master.volumeSizeLimitMB=256", "-volume.max=20", "-volume.minFreeSpace=0",
		"-s3.localSocket=" + filepath.Join(dir, "s3.sock"), "-filer.localSocket=" + filepath.Join(dir, "filer.sock"),
	}
	flags := []string{"s3.port", "s3.port.grpc", "master.port", "master.port.grpc", "volume.port", "volume.port.grpc", "filer.port", "filer.port.grpc"}
	ports, err := freePorts(ctx, len(flags))
	if err != nil {
		return nil, "", err
	}
	for i, flag := range flags {
		args = append(args, "-"+flag+"="+ports[i])
	}
	log, err := os.Create(filepath.Join(dir, "log"))
	if err != nil {
		return nil, "", err
	}
	defer log.Close()
	weed := exec.CommandContext(ctx, program, args...)
	// With no environment, it reads none of the developer's own settings or credentials.
	weed.Dir, weed.Env, weed.Stdout, weed.Stderr = dir, []string{"HOME=" + dir, "TMPDIR=" + dir}, log, log
	return weed, net.JoinHostPort("127.0.0.1", ports[0]), weed.Start()
}

func freePorts(ctx context.Context, count int) (ports []string, _ error) {
	for range count {
		listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
		if err != nil {
			return nil, err
		}
		defer listener.Close() // only at the end, so that the ports differ
		ports = append(ports, strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
	}
	return ports, nil
}

// createBucket tries until the bucket takes an object.
func createBucket(ctx context.Context, host, url string) error {
	client, err := minio.New(host, &minio.Options{Creds: credentials.NewStaticV4(s3test.AccessKey, s3test.SecretKey, ""), Region: "us-east-1", MaxRetries: 1})
	if err != nil {
		return err
	}
	bucket, err := s3bucket.Open(url, s3test.AccessKey, s3test.SecretKey)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for {
		makeErr := client.MakeBucket(ctx, bucketName, minio.MakeBucketOptions{}) // it also fails once the bucket exists
		err := bucket.Put(ctx, "ready", []byte("ready"))
		if err == nil {
			return nil
		}
		select {
		case <-ctx.Done():
			return errors.Join(makeErr, err)
		case <-time.After(time.Second):
		}
	}
}
