package app

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/mqtt"
	"amrftp/internal/store/alertdb"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/counterdb"
	"amrftp/internal/store/mqttdb"
	"amrftp/internal/store/outletdb"
)

// SetBroker sets the MQTT broker, which gets what is stored from now on, or changes it, which keeps what waits.
func SetBroker(ctx context.Context, d *db.DB, request mqtt.Request) (mqtt.Document, error) {
	before, settings, err := planBroker(ctx, d, request)
	if err != nil {
		return mqtt.Document{}, err
	}
	if before.Outlet.ID != 0 && settings.Broker != before.Broker {
		_ = mqtt.Withdraw(ctx, d, before.Settings) // a broker is often replaced because it is gone
	}
	err = d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		_, s, err := planBroker(ctx, tx, request)
		if err != nil {
			return err
		}
		encoded, err := json.Marshal(s) // with the password: outletdb encrypts it
		if err != nil {
			return err
		}
		auditdb.Record(ctx, tx, "set MQTT broker", s.Broker, fmt.Sprintf("topic %s, user %q, Home Assistant %t", s.Topic, s.Username, s.HomeAssistant))
		if changed, err := outletdb.Change(ctx, tx, outletdb.Broker, mqtt.OutletName, encoded); changed || err != nil {
			return err
		}
		return addBroker(ctx, tx, encoded)
	})
	if err != nil {
		return mqtt.Document{}, err
	}
	return mqtt.Described(ctx, d)
}

func planBroker(ctx context.Context, r db.Reader, request mqtt.Request) (before mqtt.Broker, after mqtt.Settings, err error) {
	if before, err = mqtt.Find(ctx, r); db.IgnoreNotFound(err) == nil {
		after, err = request.Apply(before.Settings)
	}
	return before, after, err
}

func addBroker(ctx context.Context, tx db.Tx, settings []byte) error {
	reading, readingErr := counterdb.Sequence.Read(ctx, tx)
	event, eventErr := alertdb.LatestEvent(ctx, tx)
	if err := errors.Join(readingErr, eventErr); err != nil {
		return err
	}
	id, err := outletdb.Add(ctx, tx, outletdb.Broker, mqtt.OutletName, settings, reading)
	if err == nil {
		mqttdb.Begin(tx, id, event, time.Now())
	}
	return err
}

// RemoveBroker stops publishing. sensorsLeft is set if Home Assistant's sensors could not be taken off the broker.
func RemoveBroker(ctx context.Context, d *db.DB) (sensorsLeft bool, err error) {
	broker, err := mqtt.Find(ctx, d)
	if err != nil {
		return false, err
	}
	sensorsLeft = mqtt.Withdraw(ctx, d, broker.Settings) != nil
	return sensorsLeft, d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		auditdb.Record(ctx, tx, "remove MQTT broker", broker.Broker, "")
		_, err := outletdb.Remove(ctx, tx, outletdb.Broker, mqtt.OutletName)
		return err
	})
}
