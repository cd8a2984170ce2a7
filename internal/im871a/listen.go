// Package im871a receives wM-Bus frames through IMST's iM871A USB dongle.
//
// It never writes to the dongle's flash: the link mode holds until the dongle is reset or unplugged. The protocol is
// tested against captured messages and a scripted dongle, and has not met the hardware.
package im871a

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// ErrNoAnswer reports a device that opens but does not answer as an iM871A.
var ErrNoAnswer = errors.New("no answer")

// A Frame is a telegram that the dongle received.
type Frame struct {
	Time    time.Time // when the host read it, in UTC
	Data    []byte    // from the L field on, without link CRCs; the callback owns it
	RSSI    int       // dBm, within a few dB
	HasRSSI bool      // false for frames that arrive before the dongle is set up
}

// Info is what a dongle says about itself.
type Info struct {
	Module   byte // 0x33 for the iM871A
	Firmware byte // major and minor version, a nibble each
	ID       uint32
}

// String returns a description such as "iM871A 00101234, firmware 1.5".
func (i Info) String() string {
	name := fmt.Sprintf("module type %02X", i.Module)
	switch i.Module {
	case 0x33:
		name = "iM871A"
	case 0x36:
		name = "iM170A"
	}
	return fmt.Sprintf("%s %08X, firmware %d.%d", name, i.ID, i.Firmware>>4, i.Firmware&0x0F)
}

// Config says which dongle to listen to, and what to do with what it hears.
//
// Each callback may be nil. They are called one at a time on the goroutine of Listen, and nothing is read meanwhile:
// the system buffers only a few dozen frames.
type Config struct {
	Device string // such as /dev/ttyUSB0; a name under /dev/serial/by-id survives being plugged in again
	Mode   LinkMode
	Reset  bool // restart the dongle before its first use

	OnFrame      func(Frame) error // an error ends Listen
	OnConnect    func(Info)        // the dongle is set up and listening, at first and after each loss
	OnDisconnect func(cause error) // it was lost, or the reason why it cannot be set up again has changed
	OnNoise      func(bytes int)   // bytes were dropped that made no message with a right CRC

	AnswerTimeout time.Duration // for each of three tries of a request; 1 s if zero
	RetryInterval time.Duration // between attempts to reconnect; 1 s if zero
	CheckInterval time.Duration // of silence, after which the dongle must answer again; 30 s if zero
}

// Listen sets the dongle up and receives until ctx ends, when it returns nil. If the first set-up fails it returns the
// cause; after that it reconnects for as long as it takes. An error of OnFrame is returned as it is.
func Listen(ctx context.Context, config Config) error {
	if !slices.Contains(linkModes, config.Mode) {
		return unknownMode(string(config.Mode))
	}
	config.AnswerTimeout = cmp.Or(config.AnswerTimeout, time.Second)
	config.RetryInterval = cmp.Or(config.RetryInterval, time.Second)
	config.CheckInterval = cmp.Or(config.CheckInterval, 30*time.Second)

	var reported string // the cause last given to OnDisconnect
	for first := true; ; first = false {
		c := connection{config: config}
		err := c.run(ctx)
		switch {
		case c.frameErr != nil:
			return c.frameErr
		case ctx.Err() != nil:
			return nil
		case first && !c.established:
			return fmt.Errorf("%s: %w", config.Device, err)
		}
		if config.OnDisconnect != nil && (c.established || err.Error() != reported) {
			config.OnDisconnect(fmt.Errorf("%s: %w", config.Device, err))
		}
		reported, config.Reset = err.Error(), false
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(config.RetryInterval):
		}
	}
}
