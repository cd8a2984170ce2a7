package demo

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync/atomic"
	"time"

	"amrftp/ftpd"
	"amrftp/internal/db"
	"amrftp/internal/ftptree"
)

// backdatedServer is the real FTP server and tree, with a clock that can be put back.
type backdatedServer struct {
	tree    ftpd.Store
	behind  atomic.Int64 // a time.Duration
	address string
	stop    func() error
}

func startServer(store *db.DB, log *slog.Logger) (*backdatedServer, error) {
	s := &backdatedServer{tree: ftptree.New(store, log)}
	server, err := ftpd.New(ftpd.Options{Store: s})
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	served := make(chan error, 1)
	go func() { served <- server.Serve(listener) }()
	s.address = listener.Addr().String()
	s.stop = func() error { return errors.Join(server.Shutdown(context.Background()), <-served) }
	return s, nil
}

func (s *backdatedServer) setTime(now time.Time) { s.behind.Store(int64(time.Since(now))) }

func (s *backdatedServer) Login(ctx context.Context, login, password string) (ftpd.Session, error) {
	session, err := s.tree.Login(ctx, login, password)
	return backdatedSession{session, time.Duration(s.behind.Load())}, err
}

type backdatedSession struct {
	ftpd.Session
	behind time.Duration
}

func (s backdatedSession) dated(ctx context.Context) context.Context {
	return db.WithTime(ctx, time.Now().Add(-s.behind))
}

func (s backdatedSession) Put(ctx context.Context, upload ftpd.Upload) error {
	return s.Session.Put(s.dated(ctx), upload)
}

func (s backdatedSession) Downloaded(ctx context.Context, name string) error {
	return s.Session.Downloaded(s.dated(ctx), name)
}

func (s backdatedSession) Close(transcript ftpd.Transcript) {
	transcript.Started, transcript.Ended = transcript.Started.Add(-s.behind), transcript.Ended.Add(-s.behind)
	for i := range transcript.Lines {
		transcript.Lines[i].At = transcript.Lines[i].At.Add(-s.behind)
	}
	s.Session.Close(transcript)
}
