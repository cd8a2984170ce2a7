package gatewaydb

import (
	"context"
	"encoding/json"
	"time"

	"amrftp/internal/db"
	"amrftp/internal/source"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/store/uploaddb"
)

// isOtherMake is uploaddb.IsOtherMake for gateway g.
const isOtherMake = "g.kind = 'gateway' AND g.serial LIKE '%-%'"

// OtherMake is what is known of a gateway that is not from Adeunis, beyond what every source has.
type OtherMake struct {
	Model string
	// Zone is that of its clock, or "" for the site's.
	Zone string
	// Health is what it last said of itself, or nil, and Reported when.
	Health   *source.Health
	Reported time.Time
}

// OtherMakes returns those of some sources that are gateways of other makes, by their ids.
func OtherMakes(ctx context.Context, d db.Reader, ids []int64) (map[int64]*OtherMake, error) {
	found := make(map[int64]*OtherMake)
	return found, d.Each(ctx, func(r db.Row) error {
		var id int64
		var health []byte
		g := new(OtherMake)
		err := r.Scan(&id, &g.Model, &g.Zone, &health, db.Time(&g.Reported))
		if found[id] = g; err != nil || health == nil {
			return err
		}
		return json.Unmarshal(health, &g.Health)
	}, "SELECT id, model, zone, health, NULLIF(health_at, 0) FROM gateways g WHERE "+isOtherMake+" AND id "+db.InList, ids)
}

// SetModel stores the model that an upload has shown, if it has.
func SetModel(tx db.Tx, gateway int64, model string) {
	if model != "" {
		tx.Exec("UPDATE gateways SET model = ? WHERE id = ? AND model <> ?", db.Storable(model), gateway, db.Storable(model))
	}
}

// SetHealth stores what an upload says of its gateway at a time, unless another has said something later.
func SetHealth(tx db.Tx, upload uploaddb.Upload, at time.Time, health source.Health) error {
	stored, err := json.Marshal(health)
	if err == nil {
		tx.Exec(`UPDATE gateways SET health = ?, health_at = ?, health_upload_id = ?, firmware = ?
			WHERE id = ? AND (health_at < ? OR health_at = ? AND health_upload_id < ? OR health_upload_id = ?)`,
			string(stored), at.Unix(), upload.ID, db.Storable(health.Firmware), upload.GatewayID, at.Unix(), at.Unix(), upload.ID, upload.ID)
	}
	return err
}

// ZoneOf names the time zone in which the uploads of a gateway of another make are read.
func ZoneOf(ctx context.Context, d db.Reader, gateway int64) (string, error) {
	return db.ScanValue[string](d.Row(ctx, "SELECT COALESCE(NULLIF(zone, ''), (SELECT value FROM settings WHERE name = ?), 'UTC') FROM gateways WHERE id = ?",
		settingdb.TimeZoneSetting, gateway))
}

// SetZone gives a gateway of another make its own time zone, or with "" the site's, and has its past read in that.
func SetZone(ctx context.Context, tx db.Tx, gateway int64, zone string) error {
	tx.Exec("UPDATE gateways SET zone = ? WHERE id = ?", zone, gateway)
	zone, err := ZoneOf(ctx, tx, gateway)
	if err == nil {
		uploaddb.SetZone(tx, []int64{gateway}, zone)
	}
	return err
}

// FollowSiteZone has the past of the gateways of other makes that have no zone of their own read in the site's new one.
func FollowSiteZone(ctx context.Context, tx db.Tx, zone string) error {
	followers, err := db.Collect(ctx, tx, db.ScanValue[int64], "SELECT id FROM gateways g WHERE zone = '' AND "+isOtherMake)
	if err == nil && len(followers) > 0 {
		uploaddb.SetZone(tx, followers, zone)
	}
	return err
}

// byBareSerial finds a gateway of another make by its serial number without the make, if only one has it.
func byBareSerial(ctx context.Context, d db.Reader, serial string) (_ Gateway, found bool, err error) {
	all, err := db.Collect(ctx, d, scanGateway, selectGateways+" WHERE "+isOtherMake+" AND SUBSTR(g.serial, LENGTH(g.serial) - LENGTH(?)) = ?", serial, "-"+serial)
	if err != nil || len(all) != 1 {
		return Gateway{}, false, err
	}
	return all[0], true, nil
}
