package app

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/db"
	"amrftp/internal/delivery"
	"amrftp/internal/oneline"
	"amrftp/internal/refusal"
	"amrftp/internal/store/auditdb"
	"amrftp/internal/store/outletdb"
	"amrftp/internal/store/settingdb"
)

// AddDelivery saves an export that goes out by itself, beginning with the next run that becomes due.
func AddDelivery(ctx context.Context, d *db.DB, name string, request delivery.Request) (delivery.Document, error) {
	name, err := oneline.Clean("name", name)
	if err != nil {
		return delivery.Document{}, refusal.InField("name", err)
	}
	if err := checkDeliveryName(ctx, d, name); err != nil {
		return delivery.Document{}, err
	}
	settings, err := request.Settings(ctx, d, delivery.Settings{})
	if err != nil {
		return delivery.Document{}, err
	}
	return writeDelivery(ctx, d, name, func(ctx context.Context, tx db.Tx) error {
		if err := checkDeliveryName(ctx, tx, name); err != nil {
			return err
		}
		place, err := firstPlace(ctx, tx, settings)
		if err != nil {
			return err
		}
		auditdb.Record(ctx, tx, "add delivery", name, describeDelivery(settings))
		_, err = outletdb.Add(ctx, tx, outletdb.Delivery, name, encodeDelivery(settings), place)
		return err
	})
}

// checkDeliveryName keeps two deliveries to one folder from replacing each other's files.
func checkDeliveryName(ctx context.Context, r db.Reader, name string) error {
	prefix := delivery.FilePrefix(name)
	if prefix == "" || name == alert.BrokerTopic {
		return refusal.Field("name", "a delivery needs a name with a letter or a digit, other than %q", alert.BrokerTopic)
	}
	all, err := delivery.All(ctx, r)
	for _, other := range all {
		if strings.EqualFold(delivery.FilePrefix(other.Name), prefix) {
			return refusal.InField("name", refusal.Errorf(refusal.ErrExists, "there is already a delivery %q, whose files begin with %s", other.Name, prefix))
		}
	}
	return err
}

// ChangeDelivery gives a delivery other settings. Its runs are kept, and those that wait are tried again at once.
func ChangeDelivery(ctx context.Context, d *db.DB, name string, request delivery.Request) (delivery.Document, error) {
	before, err := delivery.Find(ctx, d, name)
	if err != nil {
		return delivery.Document{}, err
	}
	settings, err := request.Settings(ctx, d, before.Settings)
	if err != nil {
		return delivery.Document{}, err
	}
	return changeDelivery(ctx, d, name, "change delivery", func(s *delivery.Settings) (string, error) {
		*s = settings
		return describeDelivery(settings), nil
	})
}

// OfferedHostKey asks a delivery's SFTP server for its fingerprint. If that cannot be reached, the error is an ErrNotSent.
func OfferedHostKey(ctx context.Context, r db.Reader, name string) (string, error) {
	found, err := delivery.Find(ctx, r, name)
	if err != nil {
		return "", err
	}
	if found.Settings.SFTP == nil {
		return "", errNoHostKey
	}
	fingerprint, err := found.Settings.SFTP.OfferedHostKey(ctx)
	if err != nil {
		err = refusal.Errorf(ErrNotSent, "the server did not show its host key: %v", err)
	}
	return fingerprint, err
}

var errNoHostKey = refusal.Errorf(refusal.ErrInvalid, "only a delivery by SFTP has a host key")

// ConfirmHostKey pins the fingerprint that a delivery's SFTP server must show from now on.
func ConfirmHostKey(ctx context.Context, d *db.DB, name, fingerprint string) (delivery.Document, error) {
	return changeDelivery(ctx, d, name, "confirm host key", func(s *delivery.Settings) (_ string, err error) {
		if s.SFTP == nil {
			return "", errNoHostKey
		}
		s.SFTP.HostKey, err = delivery.ParseFingerprint(fingerprint)
		return s.SFTP.HostKey, err
	})
}

func changeDelivery(ctx context.Context, d *db.DB, name, action string, change func(*delivery.Settings) (detail string, err error)) (delivery.Document, error) {
	return writeDelivery(ctx, d, name, func(ctx context.Context, tx db.Tx) error {
		found, err := delivery.Find(ctx, tx, name)
		if err != nil {
			return err
		}
		every := found.Settings.Every
		detail, err := change(&found.Settings)
		if err != nil {
			return err
		}
		if found.Settings.Every != every {
			place, err := firstPlace(ctx, tx, found.Settings)
			if err != nil {
				return err
			}
			outletdb.SetPlace(tx, found.ID, place)
		}
		auditdb.Record(ctx, tx, action, found.Name, detail)
		_, err = outletdb.Change(ctx, tx, outletdb.Delivery, found.Name, encodeDelivery(found.Settings))
		return err
	})
}

func writeDelivery(ctx context.Context, d *db.DB, name string, write func(context.Context, db.Tx) error) (delivery.Document, error) {
	if err := d.Write(ctx, write); err != nil {
		return delivery.Document{}, err
	}
	return delivery.Described(ctx, d, name)
}

func firstPlace(ctx context.Context, r db.Reader, s delivery.Settings) (int64, error) {
	zone, err := settingdb.TimeZone(ctx, r)
	if err != nil {
		return 0, err
	}
	return s.FirstPlace(time.Now(), zone), nil
}

func encodeDelivery(s delivery.Settings) []byte {
	encoded, _ := json.Marshal(s) // it has only strings and numbers
	return encoded
}

func describeDelivery(s delivery.Settings) string {
	return fmt.Sprintf("%s, every %s: %s", s.What, s.Every, s.Target())
}

// RemoveDelivery removes a delivery with its runs, also those that wait.
func RemoveDelivery(ctx context.Context, d *db.DB, name string) error {
	return d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
		found, err := delivery.Find(ctx, tx, name)
		if err != nil {
			return err
		}
		auditdb.Record(ctx, tx, "remove delivery", found.Name, "")
		_, err = outletdb.Remove(ctx, tx, outletdb.Delivery, found.Name)
		return err
	})
}

func checkChannelUnused(ctx context.Context, r db.Reader, channel string) error {
	all, err := delivery.All(ctx, r)
	for _, d := range all {
		if d.Settings.Mail != nil && d.Settings.Mail.Channel == channel {
			return refusal.Errorf(refusal.ErrConflict, "the delivery %q is mailed through this channel: change or remove it first", d.Name)
		}
	}
	return err
}
