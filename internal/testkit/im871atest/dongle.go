//go:build unix

// Package im871atest provides a scripted iM871A dongle behind a real pseudo-terminal.
//
// It shares no code with package im871a, so that each checks the other.
package im871atest

import (
	"bufio"
	"io"
	"math/bits"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// Options change how a Dongle behaves. The zero value is an iM871A with id 00101234 and firmware 1.5.
type Options struct {
	Firmware  byte // 0x15 if zero
	MeterMode bool // it starts as a meter, not as a receiver
}

// A Dongle answers ping, reset, device info and set config, and sends what the test tells it to. Call its methods from
// the test's goroutine.
type Dongle struct {
	// Path is the device to open. It stays the same when the dongle is plugged in again.
	Path string

	t          testing.TB
	options    Options
	line, port *os.File // the two ends of the terminal; nil while unplugged
	served     sync.WaitGroup

	mu         sync.Mutex
	silent     bool
	configured bool
	requests   [][]byte
}

// Start plugs in a dongle, which is unplugged when the test ends.
func Start(t testing.TB, options Options) *Dongle {
	t.Helper()
	if options.Firmware == 0 {
		options.Firmware = 0x15
	}
	d := &Dongle{Path: filepath.Join(t.TempDir(), "ttyUSB0"), t: t, options: options}
	t.Cleanup(d.Unplug)
	d.Plug()
	return d
}

// Plug plugs the dongle in again after Unplug. It has forgotten its settings.
func (d *Dongle) Plug() {
	d.t.Helper()
	line, port, err := pty.Open()
	d.check(err)
	defer line.Close()
	_, err = term.MakeRaw(int(port.Fd()))
	d.check(err)
	// Package pty leaves its end blocking, and closing that would not interrupt a read.
	fd, err := unix.FcntlInt(line.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	d.check(err)
	d.check(unix.SetNonblock(fd, true))
	d.line, d.port = os.NewFile(uintptr(fd), line.Name()), port
	d.served.Go(d.serve)
	d.check(os.Symlink(port.Name(), d.Path))
}

// Unplug removes the device and hangs up on whoever has it open. Bytes that the host has not read yet are lost.
func (d *Dongle) Unplug() {
	d.t.Helper()
	if d.line == nil {
		return
	}
	d.check(os.Remove(d.Path))
	d.check(d.line.Close())
	d.served.Wait()
	d.check(d.port.Close())
	d.line, d.port, d.configured = nil, nil, false
}

// SetSilent makes the dongle ignore requests, or answer them again.
func (d *Dongle) SetSilent(silent bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.silent = silent
}

// Requests returns every request so far, whole and in order.
func (d *Dongle) Requests() [][]byte {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.requests)
}

// WaitConfigured waits until the host has set the dongle up since it was plugged in or reset.
func (d *Dongle) WaitConfigured() {
	d.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		d.mu.Lock()
		configured := d.configured
		d.mu.Unlock()
		if configured {
			return
		}
	}
	d.t.Fatal("the host did not set the dongle up")
}

// Receive reports a radio frame, given from its L field on, with a raw RSSI: 80 stands for -84 dBm.
func (d *Dongle) Receive(frame []byte, rssi byte) {
	d.t.Helper()
	d.Write(Indication(frame, rssi))
}

// Write sends bytes as they are: noise, or a part of an Indication.
func (d *Dongle) Write(data []byte) {
	d.t.Helper()
	_, err := d.line.Write(data)
	d.check(err)
}

// Indication returns the message that reports a radio frame, with a timestamp and a raw RSSI.
func Indication(frame []byte, rssi byte) []byte {
	return seal(slices.Concat([]byte{0xE2, 0x03, byte(len(frame) - 1)}, frame[1:], []byte{0x11, 0x22, 0x33, 0x00, rssi}))
}

// seal adds the start byte and the CRC, which is CCITT's with the bits of each byte sent lowest first.
func seal(body []byte) []byte {
	crc := uint16(0xFFFF)
	for _, b := range body {
		crc ^= uint16(bits.Reverse8(b)) << 8
		for range 8 {
			crc = crc<<1 ^ 0x1021*(crc>>15)
		}
	}
	crc = ^bits.Reverse16(crc)
	return slices.Concat([]byte{0xA5}, body, []byte{byte(crc), byte(crc >> 8)})
}

func (d *Dongle) serve() {
	r := bufio.NewReader(d.line)
	for {
		header, err := r.Peek(4)
		if err != nil {
			return // unplugged
		}
		request := make([]byte, 4+int(header[3]))
		if _, err := io.ReadFull(r, request); err != nil {
			return
		}
		d.answer(request)
	}
}

func (d *Dongle) answer(request []byte) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.requests = append(d.requests, request); d.silent {
		return
	}
	var payload []byte
	switch string(request[:3]) {
	case "\xA5\x01\x01": // ping
	case "\xA5\x01\x07": // reset
		d.configured = false
	case "\xA5\x01\x0F": // device info
		payload = []byte{0x33, 0x00, d.options.Firmware, 0x01, 0x34, 0x12, 0x10, 0x00}
		if d.options.MeterMode {
			payload[1] = 0x01
		}
	case "\xA5\x01\x03": // set config
		if d.configured = true; len(request) < 5 || request[4] != 0x00 {
			d.t.Errorf("request %X would write to the dongle's flash", request)
		}
	default:
		d.t.Errorf("unexpected request %X", request)
		return
	}
	// A write fails only when the dongle is being unplugged.
	_, _ = d.line.Write(seal(append([]byte{0x81, request[2] + 1, byte(len(payload))}, payload...)))
}

func (d *Dongle) check(err error) {
	d.t.Helper()
	if err != nil {
		d.t.Fatalf("scripted dongle: %v", err)
	}
}
