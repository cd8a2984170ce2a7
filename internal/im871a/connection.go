package im871a

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"amrftp/internal/im871a/hci"

	"go.bug.st/serial"
)

const (
	baudRate = 57600
	tries    = 3
	// quietTime without a byte means that the dongle has finished sending. It is also how soon a cancelled context is seen.
	quietTime = 100 * time.Millisecond
	// resetTime covers the half second that the dongle waits before it restarts, and the restart.
	resetTime = time.Second
	// firstFirmwareWithCT is version 1.4.
	firstFirmwareWithCT = 0x14
)

// A connection is one use of the serial port, from opening it to losing it.
type connection struct {
	config      Config
	port        serial.Port
	scanner     scanner
	lastMessage time.Time
	established bool
	frameErr    error // from OnFrame
}

// run returns why the connection ended, never nil.
func (c *connection) run(ctx context.Context) (err error) {
	if c.port, err = serial.Open(c.config.Device, &serial.Mode{BaudRate: baudRate, DataBits: 8}); err != nil {
		return explainOpen(err)
	}
	defer c.port.Close()
	if err := c.port.SetReadTimeout(quietTime); err != nil {
		return err
	}
	info, settings, err := c.identify(ctx)
	if err != nil {
		return err
	}
	// The settings are sent again after each silence. That finds a dongle that hangs, and mends one that restarted
	// behind its USB bridge and fell back to its stored mode.
	for {
		if _, err := c.request(ctx, idSetConfig, settings); err != nil {
			return fmt.Errorf("setting link mode %s: %w", c.config.Mode, err)
		}
		if !c.established && c.config.OnConnect != nil {
			c.config.OnConnect(info)
		}
		c.established = true
		for time.Since(c.lastMessage) < c.config.CheckInterval {
			if _, err := c.receive(ctx); err != nil {
				return err
			}
		}
	}
}

func explainOpen(err error) error {
	if portErr, ok := errors.AsType[*serial.PortError](err); ok {
		switch portErr.Code() {
		case serial.PermissionDenied:
			return fmt.Errorf("%w: add this user to the device's group, usually dialout", err)
		case serial.PortBusy:
			return fmt.Errorf("%w: stop the program that has it open, such as wmbusmeters or ModemManager", err)
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w: plug the dongle in, and look for its name under /dev/serial/by-id", err)
	}
	return fmt.Errorf("cannot open it as a serial port: %w", err)
}

// identify finds out what the dongle is, and returns the payload that sets it up.
func (c *connection) identify(ctx context.Context) (info Info, settings []byte, err error) {
	if _, err := c.request(ctx, idPing, nil); errors.Is(err, ErrNoAnswer) {
		return Info{}, nil, fmt.Errorf("%w to a ping at %d baud: this may be another device's port, another program "+
			"(wmbusmeters, ModemManager) may be reading it, the dongle may need plugging in again, "+
			"or it may be an iU891A, whose protocol differs", err, baudRate)
	} else if err != nil {
		return Info{}, nil, err
	}
	if c.config.Reset {
		if err := c.reset(ctx); err != nil {
			return Info{}, nil, fmt.Errorf("resetting: %w", err)
		}
	}
	const infoSize = 8
	answer, err := c.request(ctx, idDeviceInfo, nil)
	if err == nil && len(answer) < infoSize {
		err = fmt.Errorf("the answer has %d bytes, not %d", len(answer), infoSize)
	}
	if err != nil {
		return Info{}, nil, fmt.Errorf("reading the device info: %w", err)
	}
	info = Info{Module: answer[0], Firmware: answer[2], ID: binary.LittleEndian.Uint32(answer[4:])}
	if c.config.Mode == CT && info.Firmware < firstFirmwareWithCT {
		return Info{}, nil, fmt.Errorf("%s: C and T together need firmware 1.4; update it or choose one mode", info)
	}
	return info, encodeSettings(c.config.Mode, answer[1]), nil
}

// encodeSettings returns a configuration block: two bytes of flags, each followed by the values that it selects.
func encodeSettings(mode LinkMode, deviceMode byte) []byte {
	const (
		temporary                   = 0x00
		setDeviceMode, setLinkMode  = 0x01, 0x02
		attachRSSI, attachTimestamp = 0x10, 0x20
		receiver, on                = 0x00, 0x01
	)
	settings := []byte{temporary, setLinkMode}
	if deviceMode != receiver {
		settings = []byte{temporary, setDeviceMode | setLinkMode, receiver}
	}
	// The timestamp is not used, but with it this is the request that a dongle is known to accept.
	return append(settings, byte(slices.Index(linkModes, mode)), attachRSSI|attachTimestamp, on, on)
}

func (c *connection) reset(ctx context.Context) error {
	if _, err := c.request(ctx, idReset, nil); err != nil {
		return err
	}
	for start := time.Now(); time.Since(start) < resetTime; {
		if _, err := c.receive(ctx); err != nil {
			return err
		}
	}
	_, err := c.request(ctx, idPing, nil)
	return err
}

// request returns the payload of the answer. Frames that arrive meanwhile are delivered.
func (c *connection) request(ctx context.Context, id byte, payload []byte) ([]byte, error) {
	for range tries {
		if _, err := c.port.Write(encodeRequest(id, payload)); err != nil {
			return nil, lost(err)
		}
		for start := time.Now(); time.Since(start) < c.config.AnswerTimeout; {
			answers, err := c.receive(ctx)
			if err != nil {
				return nil, err
			}
			if i := slices.IndexFunc(answers, func(m hci.Message) bool { return m.ID == id+1 }); i >= 0 {
				return answers[i].Payload, nil
			}
		}
	}
	return nil, ErrNoAnswer
}

// receive reads once, for at most quietTime. It delivers the frames and returns the answers to requests.
func (c *connection) receive(ctx context.Context) (answers []hci.Message, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	var buffer [16 * hci.MaxSize]byte
	n, readErr := c.port.Read(buffer[:])
	now := time.Now()
	c.scanner.feed(buffer[:n])
	for {
		m, found := c.scanner.next(n == 0)
		if !found {
			break
		}
		c.lastMessage = now
		switch {
		case m.Endpoint == hci.EndpointDevice:
			answers = append(answers, m)
		case m.IsFrame() && len(m.Payload) > 0 && c.config.OnFrame != nil:
			if c.frameErr = c.config.OnFrame(newFrame(m, now)); c.frameErr != nil {
				return nil, c.frameErr
			}
		}
	}
	if c.scanner.dropped > 0 && c.config.OnNoise != nil {
		c.config.OnNoise(c.scanner.dropped)
	}
	c.scanner.dropped = 0
	if readErr != nil {
		return nil, lost(readErr)
	}
	return answers, nil
}

func lost(err error) error { return fmt.Errorf("the dongle is gone, perhaps unplugged: %w", err) }

// newFrame puts back the L field, which the dongle turns into the message's length.
func newFrame(m hci.Message, at time.Time) Frame {
	frame := Frame{Time: at.UTC(), Data: append([]byte{byte(len(m.Payload))}, m.Payload...), HasRSSI: m.HasRSSI}
	if m.HasRSSI {
		frame.RSSI = m.DBm()
	}
	return frame
}
