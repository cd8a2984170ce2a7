// Package lobaro reads the LoRaWAN uplinks of Lobaro's wM-Bus bridge, which sends each frame that it hears in pieces.
// It follows the vendor's documentation and has not met a real bridge.
package lobaro

import (
	"encoding/binary"
	"fmt"
	"slices"
	"time"

	"amrftp/internal/message"
	"amrftp/internal/source"
)

// The ports. Those from 11 to 99 are of payload format 0.
const (
	statusPort = 1
	timedPort  = 101 // format 1
	signalPort = 102 // format 2
)

// Read adds what a bridge's uplink gives to c, whose Device is set. Of a frame's pieces, the first gives the frame.
// The counter is the whole of the uplink's.
func Read(c *source.Contents, upload source.Upload, counter uint32) error {
	up := c.Device.Uplink
	if up.Port == statusPort {
		if c.Device.Status = readStatus(up.Payload); c.Device.Status == nil {
			c.Note(message.BridgeBadStatus(len(up.Payload)))
		}
		return nil
	}
	own, ok := pieceOf(up)
	if !ok {
		c.Note(message.BridgeNoPiece(int(up.Port)))
		return nil
	}
	pieces := []piece{own}
	if !own.whole() {
		neighbours, err := upload.Devices.Neighbours(up)
		if err != nil {
			return err
		}
		pieces = newSequence(append(neighbours, up)).around(up)
	}
	head, tail := pieces[0], pieces[len(pieces)-1]
	if !head.first || !tail.last {
		ahead := countsAhead(tail.Uplink, up) + 1
		if !head.first {
			ahead = countsAhead(head.Uplink, up) - 1
		}
		missing := int64(counter + uint32(ahead))
		if upload.Devices.Now.Sub(upload.Received) < source.PiecesPatience {
			c.Awaits = source.AwaitsPieces
			c.Note(message.BridgeAwaitsPiece(missing))
		} else {
			c.Note(message.BridgeLostPiece(missing))
		}
		return nil
	}
	frame, ok := join(pieces, upload)
	if !ok {
		c.Note(message.BridgeNoFrame)
		return nil
	}
	if !own.whole() {
		c.Device.Head = head.UploadID
	}
	if head.UploadID == up.UploadID {
		c.Frames = []source.Frame{frame}
	}
	return nil
}

// join puts a message together. It is false if that holds no frame of the length that it states.
func join(pieces []piece, upload source.Upload) (f source.Frame, ok bool) {
	// A bridge whose clock is further ahead of the network's has not had it set.
	const clockSlack = 10 * time.Minute
	const timeSize = 5
	var b []byte
	for _, p := range pieces {
		b = append(b, p.data...)
	}
	head := pieces[0]
	f.At = head.Sent
	if head.Port == timedPort || head.Port == signalPort {
		if len(b) <= timeSize {
			return f, false
		}
		heard := time.Unix(int64(b[0])<<32|int64(binary.BigEndian.Uint32(b[1:])), 0).UTC()
		if !upload.Implausible(heard) && heard.Before(head.Sent.Add(clockSlack)) {
			f.At = heard
		}
		if b = b[timeSize:]; head.Port == signalPort {
			f.Signal, b = -int16(b[0]), b[1:]
		}
	}
	f.Bytes, f.Length = b, len(b)
	return f, hasItsLength(b)
}

// hasItsLength allows for an L field that still counts the one or two CRCs of format B.
func hasItsLength(frame []byte) bool {
	const linkHeader = 10
	return len(frame) > linkHeader && slices.Contains([]int{0, 2, 4}, 1+int(frame[0])-len(frame))
}

// readStatus returns nil for a length that is not known. It leaves out the temperature, on whose byte order the
// vendor's own decoders disagree.
func readStatus(b []byte) *source.DeviceStatus {
	unprintable := func(c byte) bool { return c < ' ' || c > '~' }
	var firmware string
	switch {
	case len(b) == 7 || len(b) == 8:
		firmware, b = fmt.Sprintf("%d.%d.%d", b[0], b[1], b[2]), b[3:]
	case len(b) == 9 && !slices.ContainsFunc(b[:5], unprintable):
		firmware, b = string(b[:5]), b[5:]
	default:
		return nil
	}
	return &source.DeviceStatus{Firmware: firmware, BatteryMillivolts: int(binary.LittleEndian.Uint16(b))}
}
