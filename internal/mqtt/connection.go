package mqtt

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"
)

const (
	atLeastOnce = 1
	mqtt311     = 4
	// patience is how long a broker may take to answer.
	patience = 15 * time.Second
)

var errSilent = errors.New("the broker does not answer")

// message with no payload, if retained, removes the one before it.
type message struct {
	topic    string
	payload  []byte
	retained bool
}

// connection is never made again once it is lost: that is for the next turn.
type connection struct {
	client paho.Client
	lost   chan error
}

// connect gives a connection that lasts until close, or until ctx ends.
func connect(ctx context.Context, s Settings) (*connection, error) {
	c := &connection{lost: make(chan error, 1)}
	c.client = paho.NewClient(paho.NewClientOptions().AddBroker(s.Broker).SetProtocolVersion(mqtt311).
		SetClientID(s.ClientID).SetUsername(s.Username).SetPassword(s.Password).
		SetLogger(slog.New(slog.DiscardHandler)). // paho's default logger formats each packet before it discards the text
		SetAutoReconnect(false).SetKeepAlive(patience).SetConnectTimeout(patience).SetWriteTimeout(patience).
		SetCustomOpenConnectionFn(func(u *url.URL, _ paho.ClientOptions) (net.Conn, error) { return s.dial(ctx, u.Host) }).
		SetConnectionLostHandler(func(_ paho.Client, err error) { c.lost <- fmt.Errorf("the connection was lost: %w", err) }))
	if err := c.await(ctx, c.client.Connect()); err != nil {
		return nil, fmt.Errorf("no connection to %s: %w", s.Broker, err)
	}
	return c, nil
}

// dial closes the socket when ctx ends, which frees whatever waits for a stalled broker.
func (s Settings) dial(ctx context.Context, address string) (net.Conn, error) {
	plain := &net.Dialer{Timeout: patience}
	dial := plain.DialContext
	if s.overTLS() {
		config := &tls.Config{MinVersion: tls.VersionTLS12}
		if s.CA != "" {
			config.RootCAs = x509.NewCertPool()
			config.RootCAs.AppendCertsFromPEM([]byte(s.CA))
		}
		dial = (&tls.Dialer{NetDialer: plain, Config: config}).DialContext
	}
	socket, err := dial(ctx, "tcp", address)
	if err == nil {
		context.AfterFunc(ctx, func() { _ = socket.Close() })
	}
	return socket, err
}

func (c *connection) close() { c.client.Disconnect(250) }

// publish returns once the broker has acknowledged all messages.
func (c *connection) publish(ctx context.Context, messages []message) error {
	tokens := make([]paho.Token, len(messages))
	for i, m := range messages {
		tokens[i] = c.client.Publish(m.topic, atLeastOnce, m.retained, m.payload)
		if err := tokens[i].Error(); err != nil {
			return err
		}
	}
	for _, token := range tokens {
		if err := c.await(ctx, token); err != nil {
			return err
		}
	}
	return nil
}

func (c *connection) await(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case err := <-c.lost:
		return err
	case <-time.After(patience):
		return errSilent
	case <-ctx.Done():
		return ctx.Err()
	}
}
