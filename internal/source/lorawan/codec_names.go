package lorawan

import (
	"fmt"
	"time"

	"amrftp/internal/source"
	"amrftp/meters"
)

const arrowWANName = "arrowwan %s %d"

// Name holds what the webhook said beside the payload: the device and the port.
func (a *arrowWAN) Name() string { return fmt.Sprintf(arrowWANName, a.device.String(), a.port) }

// CodecNamed implements source.CodecSource.
func (Source) CodecNamed(name string, upload source.Upload, heard time.Time) (source.Codec, error) {
	codec := &arrowWAN{sent: heard, upload: upload}
	var device string
	_, err := fmt.Sscanf(name, arrowWANName, &device, &codec.port)
	if err == nil {
		codec.device, err = meters.ParseDevEUI(device)
	}
	return codec, err
}
