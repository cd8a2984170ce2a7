// Package source is the seam between the pipeline and the kinds of upload. A source recognises an upload, and gives its
// frames and the sender's own report. It knows nothing of the store: what it needs is in an [Upload], and what it finds
// is in the [Contents].
package source

import (
	"time"

	"amrftp/gp2"
)

// Source reads one kind of upload. It keeps no state, since any upload may be read again, in any order.
type Source interface {
	Kind() Kind
	// ByName reports whether a base name is that of such an upload.
	ByName(name string) (Origin, bool)
	// ByContent is asked if no source knows the name alone. It may be given only the start of a file, or an empty one.
	ByContent(name string, content []byte) (Origin, bool)
	// Read takes an upload apart. What is wrong with the upload is noted in the contents; an error is that of Upload.Secrets or Upload.Devices.
	Read(upload Upload) (*Contents, error)
}

// Kind is stored with each upload, and finds its source again. A released one never changes.
type Kind string

// Origin is what an upload's name or content tells of where it comes from. Any field may be zero.
type Origin struct {
	Sender SenderKind
	// Make is a gateway's maker in one word, such as "Diehl", and Model its product. Make is empty for Adeunis.
	Make, Model string
	// Serial is a gateway's serial number, always spelt the same way, or another sender's name in lower case.
	Serial string
	// Made is when the file was finished, by the sender's clock.
	Made time.Time
}

// SenderKind tells gateways from other senders.
type SenderKind string

// The kinds of sender.
const (
	Gateway       SenderKind = "gateway"
	NetworkServer SenderKind = "lorawan"
	// Import does not call by itself, and so is never overdue.
	Import SenderKind = "import"
)

// Label says under which name an upload is stored, what it is, and whose.
type Label struct {
	Name string
	Kind Kind
	Origin
}

// Upload is a stored file, with all that reading it may depend on.
type Upload struct {
	Name    string
	Content []byte
	// Received is when its first bytes were stored, Modified when its last ones were.
	Received, Modified time.Time
	// BrokenOff is set if the transfer is known to have been cut.
	BrokenOff bool
	// Zone is that of local times: the gateway's own if one is set, or else the site's.
	Zone *time.Location
	// Stated is the time to give to frames that have none, or zero.
	Stated time.Time
	// DatedBefore counts the bytes at its start that an earlier upload holds too, and has stated the time of.
	DatedBefore int64
	// Secrets gives what there is to try on an encrypted file. It costs a query, so only a source with such files asks.
	Secrets func() (Secrets, error)
	// Devices is set for a webhook.
	Devices *Devices
}

// Implausible reports whether a time in the upload cannot be right. Any clock is judged like that of a gateway.
func (u *Upload) Implausible(at time.Time) bool {
	return gp2.Record{Time: at}.Suspect(u.Modified, nil)
}

// Secrets are a gateway's file keys and IVs, best first.
type Secrets struct {
	Keys []gp2.Key
	IVs  []IV
}

// IV is an IV and what speaks for it.
type IV struct {
	ID int64
	// Gateway is whose it is, or 0 for a default.
	Gateway   int64
	Value     gp2.IV
	Confirmed bool
	// Witnesses name the meters whose first records were credible under it.
	Witnesses []string
}

// List holds sources in the order in which they are asked.
type List []Source

// Of finds the source of a kind of upload.
func (l List) Of(kind Kind) (Source, bool) {
	for _, s := range l {
		if s.Kind() == kind {
			return s, true
		}
	}
	return nil, false
}

// ByName labels a file for the first source that knows its name.
func (l List) ByName(name string) (Label, bool) {
	return l.first(name, func(s Source) (Origin, bool) { return s.ByName(name) })
}

// ByContent labels a file for the first source that knows its content.
func (l List) ByContent(name string, content []byte) (Label, bool) {
	return l.first(name, func(s Source) (Origin, bool) { return s.ByContent(name, content) })
}

// Label labels a file by its name, or else by its content.
func (l List) Label(name string, content []byte) (Label, bool) {
	if label, known := l.ByName(name); known {
		return label, true
	}
	return l.ByContent(name, content)
}

func (l List) first(name string, knows func(Source) (Origin, bool)) (Label, bool) {
	for _, s := range l {
		if origin, ok := knows(s); ok {
			return Label{name, s.Kind(), origin}, true
		}
	}
	return Label{Name: name}, false
}
