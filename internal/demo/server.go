package demo

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"amrftp/ftpd"
	"amrftp/internal/db"
	"amrftp/internal/ftptree"
	"amrftp/internal/httpd/api"
	"amrftp/internal/httpd/guard"
)

// backdatedServer is the real FTP server and the real API, with a clock that can be put back.
type backdatedServer struct {
	tree                ftpd.Store
	behind              atomic.Int64 // a time.Duration
	address, webAddress string
	stop                func() error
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
	webListener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	routes := guard.NewServer(store, log, nil)
	api.Register(routes, store)
	webhooks := http.NewServeMux()
	webhooks.HandleFunc(guard.WebhookPath, func(w http.ResponseWriter, r *http.Request) {
		routes.ServeHTTP(w, r.WithContext(db.WithTime(r.Context(), time.Now().Add(-time.Duration(s.behind.Load())))))
	})
	web := &http.Server{Handler: webhooks, ReadHeaderTimeout: time.Minute}

	var serving errgroup.Group
	serving.Go(func() error { return server.Serve(listener) })
	serving.Go(func() error {
		if err := web.Serve(webListener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	s.address, s.webAddress = listener.Addr().String(), "http://"+webListener.Addr().String()
	s.stop = func() error { return errors.Join(server.Shutdown(context.Background()), web.Close(), serving.Wait()) }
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
