package delivery

import (
	"cmp"
	"context"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/ssh"

	"amrftp/internal/refusal"
)

// silenceTimeout is how long an SSH server may take nothing and say nothing.
const silenceTimeout = 30 * time.Second

// hostKeyAlgorithms are in OpenSSH's order, so that the key shown is the one that people know from ssh.
var hostKeyAlgorithms = []string{
	ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256,
}

var fingerprintForm = regexp.MustCompile(`(?:^|\s)(?i:SHA256:)?([A-Za-z0-9+/]{43})=?(?:\s|$)`)

// ParseFingerprint takes a host key's fingerprint by itself, or in the line that ssh-keygen -l prints.
func ParseFingerprint(typed string) (string, error) {
	found := fingerprintForm.FindStringSubmatch(typed)
	if found == nil {
		return "", refusal.Field("host_key", `give the host key as "ssh-keygen -l" prints it: SHA256: and 43 characters`)
	}
	return "SHA256:" + found[1], nil
}

// plainKey undoes what editors and forms do to a key file, and takes its passphrase off: the store encrypts it anyway.
func plainKey(typed, passphrase string) (string, error) {
	var text []byte
	for line := range strings.Lines(strings.TrimPrefix(typed, "\uFEFF")) {
		text = append(text, strings.TrimSpace(line)+"\n"...)
	}
	key, err := ssh.ParseRawPrivateKey(text)
	if errors.As(err, new(*ssh.PassphraseMissingError)) {
		if key, err = ssh.ParseRawPrivateKeyWithPassphrase(text, []byte(passphrase)); err != nil {
			return "", refusal.Field("password", "the private key is encrypted: give its passphrase as the password")
		}
	}
	var plain *pem.Block
	if err == nil {
		plain, err = ssh.MarshalPrivateKey(key, "")
	}
	if err != nil {
		return "", refusal.Field("key", "that is no private key in OpenSSH's form or PEM: give the file without .pub, or export PuTTY's key for OpenSSH")
	}
	return string(pem.EncodeToMemory(plain)), nil
}

func (s *SFTP) loginMethods() ([]ssh.AuthMethod, error) {
	if s.Key != "" {
		signer, err := ssh.ParsePrivateKey([]byte(s.Key))
		return []ssh.AuthMethod{ssh.PublicKeys(signer)}, err
	}
	// Many servers ask for the password as a question.
	answer := func(_, _ string, questions []string, _ []bool) ([]string, error) {
		return slices.Repeat([]string{s.Password}, len(questions)), nil
	}
	return []ssh.AuthMethod{ssh.Password(s.Password), ssh.KeyboardInteractive(answer)}, nil
}

// otherHostKey ends a handshake before any login.
type otherHostKey struct{ ssh.PublicKey }

func (k otherHostKey) Error() string { return ssh.FingerprintSHA256(k.PublicKey) }

// OfferedHostKey asks the server for its fingerprint, for a person to confirm. It does not log in.
func (s SFTP) OfferedHostKey(ctx context.Context) (string, error) {
	p, err := parseURL(s.URL)
	if err != nil {
		return "", err
	}
	s.HostKey = ""
	_, err = s.handshake(ctx, p, hostKeyAlgorithms)
	if offered, ok := errors.AsType[otherHostKey](err); ok {
		return offered.Error(), nil
	}
	return "", err
}

// connect logs in. A server has several keys and shows one at a time, so it is asked until the confirmed one comes.
func (s *SFTP) connect(ctx context.Context, p place) (*ssh.Client, error) {
	if s.HostKey == "" {
		return nil, errors.New("the server's host key has not been confirmed yet")
	}
	var shown string
	for algorithms := slices.Clone(hostKeyAlgorithms); len(algorithms) > 0; {
		client, err := s.handshake(ctx, p, algorithms)
		other, isOther := errors.AsType[otherHostKey](err)
		if shown != "" && errors.As(err, new(*ssh.AlgorithmNegotiationError)) {
			break
		}
		if !isOther {
			return client, err
		}
		shown = cmp.Or(shown, other.Error())
		algorithms = slices.DeleteFunc(algorithms, func(a string) bool {
			return a == other.Type() || other.Type() == ssh.KeyAlgoRSA && strings.HasPrefix(a, "rsa-")
		})
	}
	return nil, fmt.Errorf("the server shows the host key %s, not the confirmed one: ask its owner whether the key has changed, and only then confirm it", shown)
}

func (s *SFTP) handshake(ctx context.Context, p place, algorithms []string) (*ssh.Client, error) {
	methods, err := s.loginMethods()
	if err != nil {
		return nil, err
	}
	conn, err := (&net.Dialer{Timeout: silenceTimeout}).DialContext(ctx, "tcp", p.server)
	if err != nil {
		return nil, err
	}
	line := &watchedConn{conn, context.AfterFunc(ctx, func() { _ = conn.Close() })}
	session, channels, requests, err := ssh.NewClientConn(line, p.server, &ssh.ClientConfig{
		User: p.login, Auth: methods, HostKeyAlgorithms: algorithms,
		HostKeyCallback: func(_ string, _ net.Addr, key ssh.PublicKey) error {
			if ssh.FingerprintSHA256(key) != s.HostKey {
				return otherHostKey{key}
			}
			return nil
		},
	})
	if err == nil {
		return ssh.NewClient(session, channels, requests), nil
	}
	if strings.Contains(err.Error(), "unable to authenticate") { // the package has no error value for it
		err = fmt.Errorf("the server refused the login %s: check its password or key", p.login)
	}
	return nil, err
}

// watchedConn ends with its context, or when nothing moves.
type watchedConn struct {
	net.Conn
	unwatch func() bool
}

func (c *watchedConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(silenceTimeout)) // on a closed connection the read fails too
	return c.Conn.Read(p)
}

func (c *watchedConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(silenceTimeout))
	return c.Conn.Write(p)
}

func (c *watchedConn) Close() error {
	c.unwatch()
	return c.Conn.Close()
}
