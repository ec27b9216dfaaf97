package main

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A child is a process that holds one job's contenders, and sleeps between
// their turns. It first writes lines: its version, how many contenders it has,
// and "side<tab>variant" for each. It then reads lines of
//
//	reset|run|answer INDEX CALLS
//
// and replies to each with a line holding a count, and that many raw float64:
// none, the seconds, or the answer. It ends with its input.
type child struct {
	requests   io.Writer
	replies    *bufio.Reader
	version    string
	contenders []*contender
	close      func() error
}

// startChildren lets them load their inputs side by side.
func startChildren(commands []*exec.Cmd) ([]*child, error) {
	children, errs := make([]*child, len(commands)), make([]error, len(commands))
	var group sync.WaitGroup
	for i, cmd := range commands {
		group.Go(func() { children[i], errs[i] = startChild(cmd) })
	}
	group.Wait()
	if err := errors.Join(errs...); err != nil {
		return nil, errors.Join(err, closeChildren(children))
	}
	return children, nil
}

func closeChildren(children []*child) (err error) {
	for _, c := range children {
		if c != nil {
			err = errors.Join(err, c.close())
		}
	}
	return err
}

func startChild(cmd *exec.Cmd) (*child, error) {
	cmd.Stderr = os.Stderr
	requests, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	replies, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	c := &child{requests: requests, replies: bufio.NewReader(replies)}
	c.close = func() error { return errors.Join(requests.Close(), replies.Close(), cmd.Wait()) }
	if err := c.readGreeting(); err != nil {
		return nil, fmt.Errorf("%s did not start: %w", cmd.Path, errors.Join(err, c.close()))
	}
	return c, nil
}

func (c *child) readGreeting() (err error) {
	if c.version, err = c.readLine(); err != nil {
		return err
	}
	count, err := c.readCount()
	if err != nil {
		return err
	}
	for index := range count {
		line, err := c.readLine()
		if err != nil {
			return err
		}
		name, variant, _ := strings.Cut(line, "\t")
		c.contenders = append(c.contenders, &contender{side: side(name), variant: variant, runner: remoteRunner{c, index}})
	}
	return nil
}

func (c *child) readLine() (string, error) {
	line, err := c.replies.ReadString('\n')
	return strings.TrimSpace(line), err
}

func (c *child) readCount() (int, error) {
	line, err := c.readLine()
	if err != nil {
		return 0, err
	}
	count, err := strconv.ParseUint(line, 10, 31)
	return int(count), err
}

type remoteRunner struct {
	child *child
	index int
}

func (r remoteRunner) ask(command string, calls int) ([]float64, error) {
	if _, err := fmt.Fprintln(r.child.requests, command, r.index, calls); err != nil {
		return nil, err
	}
	count, err := r.child.readCount()
	if err != nil {
		return nil, fmt.Errorf("no reply to %s: %w", command, err)
	}
	reply := make([]float64, count)
	return reply, binary.Read(r.child.replies, binary.NativeEndian, reply)
}

func (r remoteRunner) reset() error {
	_, err := r.ask("reset", 0)
	return err
}

func (r remoteRunner) run(calls int) (float64, error) {
	reply, err := r.ask("run", calls)
	if err != nil {
		return 0, err
	}
	if len(reply) != 1 {
		return 0, fmt.Errorf("%d numbers in place of a time", len(reply))
	}
	return reply[0], nil
}

func (r remoteRunner) answer() ([]float64, error) { return r.ask("answer", 0) }

// serveRow makes this process a child, since a process has only one tier.
func (s *suite) serveRow(name string) error {
	for _, r := range fitRaces {
		if i := slices.IndexFunc(r.sets, func(f fitSet) bool { return f.name == name }); i >= 0 {
			return s.serveFits(r, r.sets[i])
		}
	}
	rows := allRows()
	i := slices.IndexFunc(rows, func(r row) bool { return r.name == name })
	if i < 0 {
		return fmt.Errorf("no row is named %q", name)
	}
	j, err := rows[i].prepare(s)
	if err != nil {
		return err
	}
	defer j.close()
	return serve(os.Stdin, os.Stdout, j.contenders)
}

func serve(requests io.Reader, replies io.Writer, contenders []*contender) error {
	out := bufio.NewWriter(replies)
	fmt.Fprintf(out, "%s\n%d\n", mudag, len(contenders))
	for _, c := range contenders {
		fmt.Fprintf(out, "%s\t%s\n", c.side, c.variant)
	}
	for lines := bufio.NewScanner(requests); ; {
		if err := out.Flush(); err != nil {
			return err
		}
		if !lines.Scan() {
			return lines.Err()
		}
		reply, err := obey(lines.Text(), contenders)
		if err != nil {
			return err
		}
		fmt.Fprintln(out, len(reply))
		if err := binary.Write(out, binary.NativeEndian, reply); err != nil {
			return err
		}
	}
}

func obey(request string, contenders []*contender) ([]float64, error) {
	var command string
	var index, calls int
	if _, err := fmt.Sscan(request, &command, &index, &calls); err != nil || index < 0 || index >= len(contenders) {
		return nil, fmt.Errorf("bad request %q", request)
	}
	switch c := contenders[index]; command {
	case "reset":
		return nil, c.reset()
	case "answer":
		return c.answer()
	default:
		seconds, err := c.run(calls)
		return []float64{seconds}, err
	}
}
