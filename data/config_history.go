package data

import (
	"context"

	"amrftp/gatewaycfg"
	"amrftp/gp2"
)

// EachConfig calls fn with every config that was ever published for those of the gateways that an account controls.
// fn must not use the store.
func (s *Store) EachConfig(ctx context.Context, account int64, gateways []gp2.Serial, fn func(gp2.Serial, *gatewaycfg.Config)) error {
	serials := make([]string, len(gateways))
	for i, serial := range gateways {
		serials[i] = serial.String()
	}
	return s.reader.each(ctx, func(r row) error {
		var name string
		var sealed []byte
		if err := r.Scan(&name, &sealed); err != nil {
			return err
		}
		serial, err := gp2.ParseSerial(name)
		if err != nil {
			return err
		}
		content, err := s.sealer.open(sealedRollout, sealed)
		if err != nil {
			return err
		}
		config, err := gatewaycfg.Parse(content)
		if err == nil {
			fn(serial, config)
		}
		return err
	}, "SELECT g.serial, r.sealed FROM gateways g JOIN rollouts r ON r.gateway_id = g.id AND r.kind = 'config' WHERE g.serial "+inList+" AND "+controls,
		serials, account, account)
}
