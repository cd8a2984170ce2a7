package ingest

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"amrftp/data"
	"amrftp/internal/lorawan"
	"amrftp/meters"
)

// uplink is what a LoRaWAN payload needs beside its bytes.
type uplink struct {
	device meters.DevEUI
	port   int
	// zone is that of the meter's clock.
	zone *time.Location
}

// eventPrefix starts the name of a webhook that holds no payload. ChirpStack says so in its query, which is not stored.
const eventPrefix = "event_"

// unknownSender is not a source that calls by itself, so that a stray request leaves nothing to become overdue.
var unknownSender = data.Source{Kind: data.SourceImport, Serial: "unknown-webhooks"}

// ReceiveWebhook stores the body of a webhook for the pipeline, and returns after a synced commit.
// One that came before is not stored again.
func ReceiveWebhook(ctx context.Context, store *data.Store, webhook lorawan.Webhook, body []byte) error {
	up := webhook.Uplink
	if up == nil || len(up.Payload) == 0 {
		return storeWebhook(ctx, store, webhook.Server, eventPrefix+shortDigest(body), body)
	}
	// The counter alone would not do: it starts again when the device joins anew.
	name := fmt.Sprintf("%s_%d_%d_%s", up.DevEUI, up.Port, up.Counter, shortDigest(up.Payload))
	if up.Simulated {
		name += "_test"
	}
	return storeWebhook(ctx, store, webhook.Server, name, body)
}

// KeepUnreadableWebhook is ReceiveWebhook for a body that lorawan.Parse refused. It becomes an unreadable upload,
// which tells the operator why, and which a later release may be able to read. The server may be unknown.
func KeepUnreadableWebhook(ctx context.Context, store *data.Store, server lorawan.Server, body []byte) error {
	if len(body) == 0 {
		return nil
	}
	return storeWebhook(ctx, store, server, "webhook_"+shortDigest(body), body)
}

func storeWebhook(ctx context.Context, store *data.Store, server lorawan.Server, name string, body []byte) error {
	source := unknownSender
	if server != "" {
		source = data.Source{Kind: data.SourceLoRaWAN, Serial: strings.ReplaceAll(strings.ToLower(string(server)), " ", "-")}
	}
	_, err := store.Receive(ctx, data.Arrival{Label: data.Label{Name: name + ".json", Kind: data.KindUplink, Source: source}, Content: body})
	return err
}

func shortDigest(content []byte) string {
	digest := sha256.Sum256(content)
	return hex.EncodeToString(digest[:8])
}

func (c *contents) readUplink(upload data.Upload, body []byte) error {
	if strings.HasPrefix(upload.Name, eventPrefix) {
		return nil
	}
	zone, err := time.LoadLocation(upload.Zone)
	if err != nil {
		return err
	}
	webhook, err := lorawan.Parse(body, "")
	up := webhook.Uplink
	switch {
	case err != nil:
		c.note("%v", err)
	case up == nil || len(up.Payload) == 0:
		c.note("it holds no payload")
	case up.Simulated:
		c.note("it is a test message that no meter sent")
	default:
		f := frame{bytes: up.Payload, uplink: &uplink{up.DevEUI, int(up.Port), zone}}
		f.At, f.Length = up.Time, len(up.Payload)
		if implausible(f.At, upload) {
			f.At = upload.Received // webhooks are not retried, so it was sent a moment before
		}
		if up.RSSI != nil && *up.RSSI < 0 && *up.RSSI > math.MinInt16 {
			f.Signal = data.Signal(math.Round(*up.RSSI))
		}
		c.frames = []frame{f}
	}
	return nil
}

// addUplink reads a payload's dated billing values as a profile, and takes the meter's printed number for its name.
func addUplink(job *data.Job, f frame, result *meters.Result) {
	var points []data.ProfilePoint
	var printedNumber string
	for _, value := range result.Values {
		if value.Billing && !value.At.IsZero() {
			at := value.At.In(f.uplink.zone)
			points = append(points, data.ProfilePoint{At: at, SuspectTime: implausible(at, job.Upload), Value: value})
		}
		if value.Quantity == printedNumberQuantity {
			printedNumber = value.Text
		}
	}
	if len(points) > 0 {
		if clockIsOff(points, f.At) {
			for i := range points {
				points[i].SuspectTime = true
			}
		}
		job.AddProfile(f.Reception, result, points)
		return
	}
	job.Add(f.Reception, result)
	job.SuggestName(printedNumber)
}

// clockIsOff reports whether a profile's newest point cannot be that of an uplink sent at the given time.
// It may be as old as the points are apart.
func clockIsOff(points []data.ProfilePoint, sent time.Time) bool {
	const slack = 48 * time.Hour
	byTime := func(a, b data.ProfilePoint) int { return a.At.Compare(b.At) }
	oldest, newest := slices.MinFunc(points, byTime).At, slices.MaxFunc(points, byTime).At
	age := sent.Sub(newest)
	return age < -slack || len(points) > 1 && age > slack+newest.Sub(oldest)/time.Duration(len(points)-1)
}

// printedNumberQuantity is the record in which an ArrowWAN's installation frame has the number on the meter's face.
const printedNumberQuantity meters.Quantity = "customer"
