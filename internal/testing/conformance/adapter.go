package conformance

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"
)

const (
	// replyTimeout includes the time that a slow runtime needs to start.
	replyTimeout  = 2 * time.Minute
	maxReplyBytes = 1 << 20
)

// An adapter is a process that takes one JSON command on each line, and answers each with one line.
type adapter struct {
	process *exec.Cmd
	kill    func()
	input   io.Writer
	output  *bufio.Scanner
}

func startAdapter(ctx context.Context, options Options, ruleName string) (*adapter, error) {
	ctx, cancel := context.WithCancel(ctx)
	process := exec.CommandContext(ctx, options.Adapter[0], options.Adapter[1:]...)
	process.Env, process.Stderr = append(os.Environ(), "CONFORMANCE_RULE="+ruleName), options.AdapterLog
	// The adapter may be a script that starts the real program, so its whole process group is killed.
	process.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	process.Cancel = func() error { return syscall.Kill(-process.Process.Pid, syscall.SIGKILL) }
	input, inputErr := process.StdinPipe()
	output, outputErr := process.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, process.Start()); err != nil {
		cancel()
		return nil, fmt.Errorf("the adapter does not start: %w", err)
	}
	a := &adapter{process: process, input: input, output: bufio.NewScanner(output)}
	a.output.Buffer(nil, maxReplyBytes)
	a.kill = func() {
		cancel()
		_ = process.Wait() // it reports only that the process was killed
	}
	return a, nil
}

// call sends one command, and reads its reply. It returns an error if the adapter does not follow the line protocol.
func (a *adapter) call(command object, reply any) error {
	timeout := time.AfterFunc(replyTimeout, func() { _ = a.process.Cancel() })
	defer timeout.Stop()
	if json.NewEncoder(a.input).Encode(command) != nil || !a.output.Scan() {
		return fmt.Errorf("the adapter ended, or did not answer %q within %s", command["command"], replyTimeout)
	}
	if err := json.Unmarshal(a.output.Bytes(), reply); err != nil {
		return fmt.Errorf("the adapter's reply to %q cannot be read (%w): %.200s", command["command"], err, a.output.Bytes())
	}
	return nil
}
