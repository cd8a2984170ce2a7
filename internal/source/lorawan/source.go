package lorawan

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"amrftp/internal/message"
	"amrftp/internal/source"
	"amrftp/internal/source/lobaro"
)

// Source is the source for stored webhooks.
type Source struct{}

// Kind implements source.Source.
func (Source) Kind() source.Kind { return "uplink" }

// ByName knows no file. Webhooks have an address of their own, and [Webhook.Label] labels them.
func (Source) ByName(string) (source.Origin, bool) { return source.Origin{}, false }

// ByContent knows no file either.
func (Source) ByContent(string, []byte) (source.Origin, bool) { return source.Origin{}, false }

// eventPrefix starts the name of a webhook that holds no payload. ChirpStack says so in its query, which is not stored.
const eventPrefix = "event_"

// unknownSender does not call by itself, so that a stray request leaves nothing to become overdue.
var unknownSender = source.Origin{Sender: source.Import, Serial: "unknown-webhooks"}

// arrowWANPorts are those that it shares with a bridge's pieces.
var arrowWANPorts = []uint8{16, 48}

// Label labels a webhook's body. One that came before gets the same name, and so is not stored again.
func (w Webhook) Label(body []byte) source.Label {
	up := w.Uplink
	if up == nil || len(up.Payload) == 0 {
		return w.Server.label(eventPrefix + shortDigest(body))
	}
	// The counter alone would not do: it starts again when the device joins anew.
	name := fmt.Sprintf("%s_%d_%d_%s", up.DevEUI, up.Port, up.Counter, shortDigest(up.Payload))
	if lobaro.IsPart(up.Port, up.Payload) && !slices.Contains(arrowWANPorts, up.Port) {
		// Nor would the bytes of a piece, which many frames may share. Copies that differ in this are sorted out when they are read.
		name += "_" + shortDigest(fmt.Append(nil, up.Address, up.Time.Unix()))[:8]
	}
	if up.Simulated {
		name += "_test"
	}
	return w.Server.label(name)
}

// LabelUnreadable labels a body that Parse refused. It becomes an unreadable upload, which tells the operator why,
// and which a later release may be able to read. The server may be unknown.
func (w Webhook) LabelUnreadable(body []byte) source.Label {
	return w.Server.label("webhook_" + shortDigest(body))
}

func (s Server) label(name string) source.Label {
	origin := unknownSender
	if s != "" {
		origin = source.Origin{Sender: source.NetworkServer, Serial: strings.ReplaceAll(strings.ToLower(string(s)), " ", "-")}
	}
	return source.Label{Name: name + ".json", Kind: Source{}.Kind(), Origin: origin}
}

func shortDigest(content []byte) string {
	digest := sha256.Sum256(content)
	return hex.EncodeToString(digest[:8])
}

// Read implements source.Source.
func (Source) Read(upload source.Upload) (*source.Contents, error) {
	c := new(source.Contents)
	if strings.HasPrefix(upload.Name, eventPrefix) {
		return c, nil
	}
	webhook, err := Parse(upload.Content, "")
	up := webhook.Uplink
	switch {
	case err != nil:
		c.Note(message.Of(err))
	case up == nil || len(up.Payload) == 0:
		c.Note(message.WebhookNoPayload)
	case up.Simulated:
		c.Note(message.WebhookSimulated)
	default:
		return c, readUplink(c, up, upload)
	}
	return c, nil
}
