package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"amrftp/gp2"
	"amrftp/internal/decodeprint"
	"amrftp/internal/im871a/hci"
	"amrftp/meters"
)

type decodeCommand struct {
	Inputs []string `arg:"" optional:"" name:"file-or-hex" help:"GP2 files, telegram logs, or telegrams in hex. Standard input if none, or for \"-\"."`

	Key          []string `placeholder:"HEX" help:"A key to try on every meter. May be repeated."`
	Keys         string   `placeholder:"FILE" help:"A file of meter keys, in any form that \"key import\" reads."`
	KeysPassword string   `placeholder:"PASSWORD" help:"The password of a Kamstrup KEM file."`
	Format       string   `enum:"text,json" default:"text" help:"text explains each byte; json prints a line for each frame and meter."`
	Kind         string   `placeholder:"KIND" help:"Read the input as LoRaWAN payloads of one device: arrowwan, axioma, elvaco, oms or sontex."`
	DevEUI       string   `name:"dev-eui" placeholder:"HEX" help:"The DevEUI of that device. Without --kind it is a Maddalena ArrowWAN."`
	Port         int      `placeholder:"N" help:"The LoRaWAN port of the payloads, for arrowwan and axioma."`
	AESKey       string   `name:"aes-key" placeholder:"HEX" help:"The gateway's key for encrypted GP2 files (default: the factory key)."`
	AESIV        string   `name:"aes-iv" placeholder:"HEX" help:"The IV of encrypted GP2 files."`
}

// decoding is one run of the command.
type decoding struct {
	con     console
	keys    *decodeKeys
	decoder *meters.Decoder
	secrets gp2.Secrets
	printer decodeprint.Printer
	explain bool
	uplink  *meters.Uplink // nil unless the frames are LoRaWAN payloads
	frame   decodeprint.Frame
}

func (c *decodeCommand) Run(ctx context.Context, con console) error {
	d, err := c.prepare(con)
	if err != nil {
		return err
	}
	inputs := c.Inputs
	if len(inputs) == 0 {
		inputs = []string{"-"}
	}
	failed := 0
	for _, input := range inputs {
		err := d.readInput(ctx, input)
		if err := d.printer.Flush(); err != nil {
			return fmt.Errorf("writing the output: %w", err)
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err != nil && len(inputs) == 1:
			return err
		case err != nil:
			d.warn("%v", err)
			failed++
		}
	}
	if failed > 0 {
		return fmt.Errorf("%d of %d inputs could not be read", failed, len(inputs))
	}
	return nil
}

func (c *decodeCommand) prepare(con console) (*decoding, error) {
	d := &decoding{con: con, explain: c.Format == "text"}
	if d.explain {
		d.printer = decodeprint.NewText(con.out)
	} else {
		d.printer = decodeprint.NewJSON(con.out)
	}
	var err error
	if d.uplink, err = c.uplink(); err != nil {
		return nil, err
	}
	if c.AESKey != "" {
		key, err := gp2.ParseKey(c.AESKey)
		if err != nil {
			return nil, fmt.Errorf("--aes-key: %w", err)
		}
		d.secrets.Keys = []gp2.Key{key}
	}
	if c.AESIV != "" {
		iv, err := gp2.ParseIV(c.AESIV)
		if err != nil {
			return nil, fmt.Errorf("--aes-iv: %w", err)
		}
		d.secrets.IVs = []gp2.IV{iv}
	}
	if d.keys, err = c.loadKeys(d.warn); err != nil {
		return nil, err
	}
	d.decoder = meters.NewDecoder(d.keys)
	return d, nil
}

// uplink returns the device and the port that the flags name, or nil if they name none.
func (c *decodeCommand) uplink() (u *meters.Uplink, err error) {
	if c.Kind == "" && c.DevEUI == "" && c.Port == 0 {
		return nil, nil
	}
	kind, hasPort := cmp.Or(meters.DeviceKind(c.Kind), meters.ArrowWAN), c.Port >= 1 && c.Port <= 255
	switch {
	case !slices.Contains([]meters.DeviceKind{meters.ArrowWAN, meters.Axioma, meters.Elvaco, meters.OMS, meters.Sontex}, kind):
		return nil, fmt.Errorf("--kind %q is none of arrowwan, axioma, elvaco, oms and sontex", kind)
	case kind == meters.ArrowWAN && c.DevEUI == "":
		return nil, errors.New("an ArrowWAN's payloads need its --dev-eui; for another LoRaWAN device, give its --kind")
	case kind == meters.ArrowWAN && !hasPort:
		return nil, errors.New("--dev-eui needs the payloads' --port, from 1 to 255: an ArrowWAN uses 16, 32, 48, 116, 132 and 148")
	case kind == meters.Axioma && !hasPort:
		return nil, errors.New("--kind axioma needs the payloads' --port: 100 for readings, 103 for alarms")
	}
	u = &meters.Uplink{Device: meters.Device{Kind: kind}, Port: c.Port}
	if c.DevEUI != "" {
		if u.Device.DevEUI, err = meters.ParseDevEUI(c.DevEUI); err != nil {
			return nil, fmt.Errorf("--dev-eui: %w", err)
		}
	}
	return u, nil
}

// decodeUplink keeps in u what the payload tells of its device.
func (d *decoding) decodeUplink(u *meters.Uplink) []meters.Result {
	if u.Device.Kind == meters.ArrowWAN { // the user has named the meter, so a bad payload is that meter's too
		return d.decoder.DecodeUplink(u.Device.DevEUI, u.Port, u.Payload)
	}
	r := d.decoder.DecodeLoRaWAN(*u)
	u.Device = r.Device
	return []meters.Result{r.Result}
}

// warn tells of a fault that does not stop the run, in its place among the output.
func (d *decoding) warn(format string, args ...any) {
	_ = d.printer.Flush() // its error sticks, and Run reports it
	fmt.Fprintf(d.con.err, "amrftp: "+format+"\n", args...)
}

// print decodes and prints a frame, whose time and RSSI the caller has put in d.frame.
func (d *decoding) print(frame []byte) {
	f := &d.frame
	f.Number++
	if u := d.uplink; u != nil {
		u.Payload, u.Time = frame, f.Time
		if d.explain {
			f.Spans = d.decoder.ExplainLoRaWAN(*u)
		}
		f.Results = d.decodeUplink(u)
	} else {
		if d.explain {
			f.Spans = d.decoder.Explain(frame)
		}
		f.Results = d.decoder.Decode(frame)
		if m, verdict := hci.Parse(frame); verdict == hci.Complete && m.IsFrame() && m.HasRSSI {
			f.RSSI = m.DBm()
		}
	}
	for i := range f.Results {
		// A --key is offered to every meter, which does not mean that each should be encrypted.
		if r := &f.Results[i]; r.Security == meters.UnexpectedlyClear && !d.keys.listed[r.KeyID] {
			r.Security = meters.Clear
		}
	}
	d.printer.Frame(f)
}
