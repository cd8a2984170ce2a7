package dispatch

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"amrftp/internal/alert"
	"amrftp/internal/plural"
	"amrftp/internal/store/alertdb"
)

// The form of a signing secret, and the bytes of its key, as Standard Webhooks has them.
const (
	secretPrefix = "whsec_"
	shortestKey  = 24
	longestKey   = 64
)

// Webhook posts each event as JSON, signed as the Standard Webhooks specification says.
type Webhook struct {
	URL string `json:"url"`
	Key []byte `json:"key"`
	// secret is what a person gave in place of Key. clean turns it into that.
	secret string
}

// NewWebhook returns a webhook with a new signing key.
func NewWebhook(address string) *Webhook {
	key := make([]byte, 32)
	rand.Read(key)
	return &Webhook{URL: address, Key: key}
}

// WebhookWithSecret returns a webhook that signs with a given secret, which is checked when it is saved.
func WebhookWithSecret(address, secret string) *Webhook {
	return &Webhook{URL: address, secret: secret}
}

// parseSecret does not repeat the secret in a refusal.
func parseSecret(secret string) ([]byte, error) {
	encoded, prefixed := strings.CutPrefix(secret, secretPrefix)
	key, err := base64.StdEncoding.DecodeString(encoded)
	var fault string
	switch {
	case secret == "":
		fault = "is missing"
	case !prefixed:
		fault = "has the wrong start"
	case err != nil:
		fault = "is not base64"
	case len(key) < shortestKey || len(key) > longestKey:
		fault = "holds " + plural.Count(len(key), "byte")
	default:
		return key, nil
	}
	return nil, invalid("the webhook's secret %s: a secret begins with %s and goes on with %d to %d random bytes in base64, "+
		"such as \"openssl rand -base64 32\" prints", fault, secretPrefix, shortestKey, longestKey)
}

// Secret is the signing key as receivers take it.
func (w *Webhook) Secret() string { return secretPrefix + base64.StdEncoding.EncodeToString(w.Key) }

func (w *Webhook) clean() (err error) {
	if w.Key == nil {
		if w.Key, err = parseSecret(w.secret); err != nil {
			return err
		}
	}
	w.URL = strings.TrimSpace(w.URL)
	if u, err := url.Parse(w.URL); err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" {
		return invalid("a webhook's URL begins with https:// or http:// and names a host")
	}
	return nil
}

// target leaves out all but the host, since many services keep a token in the path.
func (w *Webhook) target() string {
	u, err := url.Parse(w.URL)
	if err != nil {
		return "webhook"
	}
	return "webhook to " + u.Scheme + "://" + u.Host
}

type webhookBody struct {
	Type      string          `json:"type"`
	Timestamp time.Time       `json:"timestamp"`
	Data      *alert.Document `json:"data,omitempty"`
}

func (w *Webhook) sendTest(ctx context.Context) error {
	return w.post(ctx, "test_"+rand.Text(), webhookBody{Type: "test", Timestamp: time.Now().UTC().Truncate(time.Second)})
}

func (w *Webhook) send(ctx context.Context, delivery *alertdb.Delivery, _ *time.Location) (int, error) {
	delivery.Backlogs = nil // of an e-mail channel that this has replaced
	began := time.Now()
	for sent, event := range delivery.Events {
		if time.Since(began) > sendingTime {
			return sent, nil
		}
		document := alert.DocumentOf(event.Alert)
		body := webhookBody{"alert.opened", event.Alert.Opened, &document}
		if event.Closing {
			body.Type, body.Timestamp = "alert.closed", event.Alert.Closed
		}
		// The time keeps ids apart after a database is restored, or when two installations share a receiver.
		if err := w.post(ctx, fmt.Sprintf("evt_%d_%d", body.Timestamp.Unix(), event.ID), body); err != nil {
			return sent, err
		}
	}
	return len(delivery.Events), nil
}

var webhookClient = &http.Client{
	Timeout: replyTimeout,
	// A redirect would turn the POST into a GET, or send the alert to a host that nobody chose.
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

func (w *Webhook) post(ctx context.Context, id string, body webhookBody) error {
	payload, err := json.Marshal(body)
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.URL, bytes.NewReader(payload))
	if err != nil {
		return withoutURL(err)
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "amrftp")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", timestamp)
	request.Header.Set("Webhook-Signature", w.sign(id, timestamp, payload))
	response, err := webhookClient.Do(request)
	if err != nil {
		return withoutURL(err)
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4096) // lets the connection be used again
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("the receiver answered %d %s", response.StatusCode, http.StatusText(response.StatusCode))
	}
	return nil
}

func (w *Webhook) sign(id, timestamp string, payload []byte) string {
	mac := hmac.New(sha256.New, w.Key)
	fmt.Fprintf(mac, "%s.%s.%s", id, timestamp, payload)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}

// withoutURL keeps a token in the URL out of logs and pages.
func withoutURL(err error) error {
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	return err
}
