package simulate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
)

// partialFirmware is a download that the next connection can resume.
type partialFirmware struct {
	file, version string
	content       []byte
}

// control is the control side of one connection (user guide 5.1).
type control struct {
	*Gateway
	client *client
	status gatewaycfg.Status
}

func (g *Gateway) takeControlFiles(client *client, at time.Time) error {
	if err := client.ChangeDir(g.Settings.ControlPath); err != nil {
		return fmt.Errorf("enter %s: %w", g.Settings.ControlPath, err)
	}
	c := control{Gateway: g, client: client}
	var err error
	for _, take := range []func() error{c.takeUpgrade, c.takeCommand, c.takeMeterList} {
		if err = take(); errors.Is(err, errNoFile) {
			err = nil
		} else if err != nil {
			break
		}
	}
	if c.status != 0 {
		g.log = append(g.log, gatewaycfg.LogEntry{
			Time: at.UTC(), Status: c.status, Firmware: g.Firmware.String(), ConfigVersion: g.Settings.Version,
		})
	}
	if err != nil || len(g.log) == 0 {
		return err
	}
	name := c.fileName(gatewaycfg.FileLog)
	if err := client.Append(name, bytes.NewReader(gatewaycfg.FormatLog(g.log...))); err != nil {
		return fmt.Errorf("append to %s: %w", name, err)
	}
	g.log = nil
	return nil
}

func (c *control) fileName(kind gatewaycfg.FileKind) string {
	return gatewaycfg.FileName{Kind: kind, Serial: c.Serial}.String()
}

func (c *control) fetch(name string) ([]byte, error) {
	return c.client.fetch(name, 0, gatewaycfg.MaxFileSize)
}

func (c *control) takeUpgrade() error {
	name := c.fileName(gatewaycfg.FileUpgrade)
	content, err := c.fetch(name)
	if err != nil {
		return err
	}
	upgrade, err := gatewaycfg.ParseUpgrade(content)
	if err != nil {
		return fmt.Errorf("read %s: %w", name, err)
	}
	if upgrade.ConfigVersion != 0 && upgrade.ConfigVersion != c.Settings.Version {
		if err := c.takeConfig(upgrade.ConfigFile); err != nil && !errors.Is(err, errNoFile) {
			return err
		}
	}
	if upgrade.FirmwareVersion != "" && upgrade.FirmwareVersion != c.Firmware.String() {
		return c.takeFirmware(upgrade.FirmwareFile, upgrade.FirmwareVersion)
	}
	return nil
}

// takeConfig logs a failure as "received" alone, since no status bit says more.
func (c *control) takeConfig(name string) error {
	content, err := c.fetch(name)
	if err != nil {
		return err
	}
	c.status |= gatewaycfg.ConfigReceived
	if settings, err := c.Settings.configured(content); err == nil && !c.FailInstalls {
		c.Settings = settings
		c.status |= gatewaycfg.ConfigInstalled
	}
	return nil
}

func (c *control) takeFirmware(name, version string) error {
	if c.download.file != name || c.download.version != version {
		c.download = partialFirmware{file: name, version: version}
	}
	have := len(c.download.content)
	more, err := c.client.fetch(name, have, cmp.Or(c.FirmwarePerConnection, maxDownload-have))
	c.download.content = append(c.download.content, more...)
	if errors.Is(err, errMore) && c.FirmwarePerConnection > 0 {
		return nil
	}
	if err != nil {
		return err
	}
	image := c.download.content
	c.download = partialFirmware{}
	c.status |= gatewaycfg.FirmwareReceived
	var installed gp2.Version
	if c.FailInstalls || installed.UnmarshalText([]byte(version)) != nil {
		c.status |= gatewaycfg.FirmwareFailed
		return nil
	}
	c.Firmware, c.FirmwareImage = installed, image
	c.status |= gatewaycfg.FirmwareInstalled
	return nil
}

// take fetches a file and deletes it, which is the server's receipt.
func (c *control) take(kind gatewaycfg.FileKind) ([]byte, error) {
	name := c.fileName(kind)
	content, err := c.fetch(name)
	if err != nil {
		return nil, err
	}
	if err := c.client.Delete(name); err != nil {
		return nil, fmt.Errorf("delete %s: %w", name, err)
	}
	return content, nil
}

func (c *control) takeCommand() error {
	content, err := c.take(gatewaycfg.FileCommand)
	if err != nil {
		return err
	}
	if err := gatewaycfg.ParseCommand(content); err != nil {
		return fmt.Errorf("read %s: %w", c.fileName(gatewaycfg.FileCommand), err)
	}
	c.MeterList = nil
	return nil
}

func (c *control) takeMeterList() error {
	content, err := c.take(gatewaycfg.FileMeters)
	if err != nil {
		return err
	}
	c.status |= gatewaycfg.MeterListReceived
	list, unreadable := gatewaycfg.ParseMeterList(content)
	if unreadable != nil || c.FailInstalls {
		c.status |= gatewaycfg.MeterListFailed
		return nil
	}
	for _, address := range list {
		if !slices.Contains(c.MeterList, address) {
			c.MeterList = append(c.MeterList, address)
		}
	}
	c.status |= gatewaycfg.MeterListInstalled
	return nil
}
