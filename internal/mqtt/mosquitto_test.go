package mqtt_test

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"amrftp/internal/testkit/metertest"
	"amrftp/internal/testkit/testenv"
)

// mosquitto keeps its sessions over a restart. Its first listener takes anybody.
type mosquitto struct {
	t            testing.TB
	dir, address string
	process      *exec.Cmd
}

func freeAddress() string {
	listener := metertest.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().String()
}

func listenerAt(address string) string {
	return "listener " + strings.TrimPrefix(address, "127.0.0.1:") + " 127.0.0.1\n"
}

func writeFile(t testing.TB, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func startMosquitto(t testing.TB, moreConfig string) *mosquitto {
	m := &mosquitto{t: t, dir: t.TempDir(), address: freeAddress()}
	config := fmt.Sprintf("per_listener_settings true\nuser %s\npersistence true\npersistence_location %s/\n%s%sallow_anonymous true\n",
		metertest.Must(user.Current()).Username, m.dir, moreConfig, listenerAt(m.address))
	m.process = exec.Command(testenv.Program(t, "mosquitto", "mosquitto"), "-c", writeFile(t, []byte(config)))
	m.start()
	t.Cleanup(m.stop)
	return m
}

func (m *mosquitto) start() {
	m.process = exec.Command(m.process.Path, m.process.Args[1:]...)
	if err := m.process.Start(); err != nil {
		m.t.Fatal(err)
	}
	await(m.t, func() error {
		socket, err := net.Dial("tcp", m.address)
		if err != nil {
			return err
		}
		return socket.Close()
	})
}

func (m *mosquitto) stop() {
	_ = m.process.Process.Signal(syscall.SIGTERM)
	_ = m.process.Wait()
}

func await(t testing.TB, check func() error) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(10 * time.Millisecond) {
		if err := check(); err == nil {
			return
		} else if time.Since(start) > 40*time.Second {
			t.Fatal(err)
		}
	}
}

// subscriber notes each message as its topic and its value, or its whole payload if it has none.
type subscriber struct {
	paho.Client
	t    testing.TB
	lock sync.Mutex
	got  []string
}

func (m *mosquitto) subscribe(filter string) *subscriber {
	s := &subscriber{t: m.t}
	s.Client = paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + m.address).SetClientID(filter).SetCleanSession(false).
		SetMaxReconnectInterval(time.Second).SetDefaultPublishHandler(func(_ paho.Client, message paho.Message) {
		var reading struct{ Value json.RawMessage }
		if json.Unmarshal(message.Payload(), &reading) != nil || reading.Value == nil {
			reading.Value = message.Payload()
		}
		s.lock.Lock()
		defer s.lock.Unlock()
		s.got = append(s.got, message.Topic()+" "+string(reading.Value))
	}))
	s.Connect().Wait()
	if token := s.Subscribe(filter, 1, nil); token.Wait() && token.Error() != nil {
		m.t.Fatal(token.Error())
	}
	m.t.Cleanup(func() { s.Disconnect(0) })
	return s
}

// want waits until just these messages have come since it was last called. One may be repeated at once, as QoS 1 allows.
func (s *subscriber) want(want ...string) {
	s.t.Helper()
	await(s.t, func() error {
		s.lock.Lock()
		defer s.lock.Unlock()
		if s.got = slices.Compact(s.got); !slices.EqualFunc(s.got, want, func(got, want string) bool {
			start, open := strings.CutSuffix(want, "...")
			return got == want || open && strings.HasPrefix(got, start)
		}) {
			return fmt.Errorf("got %q, want %q", s.got, want)
		}
		s.got = nil
		return nil
	})
}
