package simulate

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/textproto"
	"time"

	"github.com/jlaffaye/ftp"
)

const (
	// patience is how long the server may keep a gateway waiting.
	patience = 2 * time.Minute
	// maxDownload is far more than any firmware.
	maxDownload = 64 << 20
)

// client is one FTP login.
type client struct {
	*ftp.ServerConn
	hangUp context.CancelFunc // closes every connection at once
}

// login connects to the server. Ending ctx breaks off whatever is under way.
func login(ctx context.Context, server string, account Account) (*client, error) {
	ctx, hangUp := context.WithCancel(ctx)
	conn, err := ftp.Dial(server, ftp.DialWithDialFunc(pinnedDialer(ctx)))
	if err != nil {
		hangUp()
		return nil, fmt.Errorf("connect to %s: %w", server, err)
	}
	c := &client{conn, hangUp}
	if err := conn.Login(account.Login, account.Password); err != nil {
		c.close()
		return nil, fmt.Errorf("log in as %q: %w", account.Login, err)
	}
	return c, nil
}

// pinnedDialer dials every connection after the first to the host of the first,
// whatever a PASV reply names.
func pinnedDialer(ctx context.Context) func(network, address string) (net.Conn, error) {
	var host string
	return func(network, address string) (net.Conn, error) {
		if host != "" {
			_, port, err := net.SplitHostPort(address)
			if err != nil {
				return nil, err
			}
			address = net.JoinHostPort(host, port)
		}
		conn, err := (&net.Dialer{Timeout: patience}).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		host, _, err = net.SplitHostPort(conn.RemoteAddr().String())
		return patientConn{conn}, err
	}
}

// patientConn gives up on a read or a write that makes no progress.
type patientConn struct{ net.Conn }

func (c patientConn) Read(b []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(patience)) // if this fails, so does the read
	return c.Conn.Read(b)
}

func (c patientConn) Write(b []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(patience))
	return c.Conn.Write(b)
}

func (c *client) close() {
	_ = c.Quit() // all that matters has been acknowledged
	c.hangUp()
}

// fetch downloads a file from an offset on. If there is more than limit, it
// breaks the transfer off there and returns errMore with what it has.
func (c *client) fetch(name string, offset, limit int) ([]byte, error) {
	response, err := c.RetrFrom(name, uint64(offset))
	if reply, ok := errors.AsType[*textproto.Error](err); ok && reply.Code == ftp.StatusFileUnavailable {
		return nil, errNoFile
	}
	if err != nil {
		return nil, fmt.Errorf("download %s: %w", name, err)
	}
	content, readErr := io.ReadAll(io.LimitReader(response, int64(limit)+1))
	closeErr := response.Close()
	if len(content) > limit {
		return content[:limit], fmt.Errorf("download %s: %w", name, errMore)
	}
	if err := errors.Join(readErr, closeErr); err != nil {
		return content, fmt.Errorf("download %s: %w", name, err)
	}
	return content, nil
}

var (
	errNoFile = errors.New("no such file")
	errMore   = errors.New("the file is too long")
)
