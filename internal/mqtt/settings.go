// Package mqtt publishes readings and alerts to a broker, and tells Home Assistant of the meters.
//
// The broker is an outlet, whose queue is the readings in the order in which they were stored.
package mqtt

import (
	"cmp"
	"crypto/rand"
	"crypto/x509"
	"net"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"amrftp/internal/refusal"
)

// DefaultTopic is where a meter's readings go unless another is set.
const DefaultTopic = "amrftp/{meter}"

// Settings are the broker as it is stored. Their JSON is a storage format.
type Settings struct {
	// Broker is mqtt://HOST:PORT or mqtts://HOST:PORT.
	Broker        string `json:"broker"`
	Topic         Topic  `json:"topic"`
	Username      string `json:"username"`
	Password      string `json:"password"`
	CA            string `json:"ca"`
	HomeAssistant bool   `json:"home_assistant"`
	// ClientID is the same on all nodes, so the broker drops one that has lost its turn.
	ClientID string `json:"client_id"`
}

// Request changes the settings. What is nil stays as it is.
type Request struct {
	Broker        *string `json:"broker"`
	Topic         *string `json:"topic"`
	Username      *string `json:"username"`
	Password      *string `json:"password"`
	CA            *string `json:"ca"`
	HomeAssistant *bool   `json:"home_assistant"`
}

// Apply returns the changed settings, or refuses a field.
func (r Request) Apply(before Settings) (s Settings, err error) {
	s = Settings{
		Topic:    Topic(cmp.Or(strings.TrimSpace(*cmp.Or(r.Topic, (*string)(&before.Topic))), DefaultTopic)),
		Username: strings.TrimSpace(*cmp.Or(r.Username, &before.Username)), Password: *cmp.Or(r.Password, &before.Password),
		CA: strings.TrimSpace(*cmp.Or(r.CA, &before.CA)), HomeAssistant: *cmp.Or(r.HomeAssistant, &before.HomeAssistant),
		ClientID: cmp.Or(before.ClientID, "amrftp"+rand.Text()[:12]),
	}
	if s.Broker, err = parseBroker(*cmp.Or(r.Broker, &before.Broker)); err != nil {
		return s, err
	}
	if r.Password == nil && s.Username == "" {
		s.Password = ""
	}
	switch {
	case r.Password == nil && s.Password != "" && (s.Broker != before.Broker || s.Username != before.Username):
		return s, refusal.Field("password", "give the password again: the stored one is for another broker or login")
	case s.Password != "" && s.Username == "":
		return s, refusal.Field("username", "a password needs a user name")
	case !isPlainText(s.Username):
		return s, refusal.Field("username", "a user name is one line of up to %d bytes", longestText)
	case len(s.Password) > 1<<16-1:
		return s, refusal.Field("password", "the password is too long for MQTT")
	case s.CA != "" && !s.overTLS():
		return s, refusal.Field("ca", "a CA certificate goes with mqtts://: use that, or remove the certificate")
	case strings.Contains(s.CA, "PRIVATE KEY") || s.CA != "" && !x509.NewCertPool().AppendCertsFromPEM([]byte(s.CA)):
		return s, refusal.Field("ca", "give the CA's certificate alone, from its line with BEGIN CERTIFICATE")
	}
	return s, s.Topic.check()
}

func (s Settings) overTLS() bool { return strings.HasPrefix(s.Broker, "mqtts:") }

// parseBroker gives one spelling to each address. Its errors do not quote the text, which may hold a password.
func parseBroker(text string) (string, error) {
	const form = "give the broker as mqtt://HOST[:PORT], or with TLS as mqtts://HOST[:PORT]"
	u, err := url.Parse(strings.TrimSpace(text))
	if err != nil || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return "", refusal.Field("broker", form)
	}
	if u.User != nil {
		return "", refusal.Field("broker", "give the user name and the password apart from the broker's address")
	}
	var scheme, port string
	switch u.Scheme {
	case "mqtt", "tcp":
		scheme, port = "mqtt://", cmp.Or(u.Port(), "1883")
	case "mqtts", "ssl", "tls":
		scheme, port = "mqtts://", cmp.Or(u.Port(), "8883")
	}
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return "", refusal.Field("broker", form)
	}
	return scheme + net.JoinHostPort(strings.ToLower(u.Hostname()), port), nil
}

const longestText = 500

func isPlainText(text string) bool {
	return len(text) <= longestText && !strings.ContainsFunc(text, isUnprintable)
}

// isUnprintable covers what makes a broker drop the connection: control characters, non-characters and broken UTF-8.
func isUnprintable(r rune) bool { return !unicode.IsPrint(r) || r == unicode.ReplacementChar }
