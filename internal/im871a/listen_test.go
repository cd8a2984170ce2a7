//go:build unix

package im871a_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"amrftp/internal/im871a"
	"amrftp/internal/testkit/im871atest"
	"amrftp/internal/testkit/testenv"
)

const (
	patience  = time.Minute
	connected = "connected iM871A 00101234, firmware 1.5"
)

var frame = []byte{0x09, 0x47, 0x2D, 0x2C, 0xA5, 0x0D, 0x0A, 0x11, 0x13, 0x03} // with bytes that a terminal would act on

// listen runs Listen until the test ends. The function that it returns skips events until one begins with want.
func listen(t *testing.T, config im871a.Config) (await func(want string)) {
	events, start := make(chan string, 1000), time.Now()
	config.RetryInterval = 10 * time.Millisecond
	if config.AnswerTimeout == 0 {
		config.AnswerTimeout = patience
	}
	config.OnConnect = func(info im871a.Info) { events <- "connected " + info.String() }
	config.OnDisconnect = func(cause error) { events <- "lost" + strings.TrimPrefix(cause.Error(), config.Device) }
	config.OnNoise = func(int) { events <- "noise" }
	config.OnFrame = func(f im871a.Frame) error {
		if f.Time.Location() != time.UTC || f.Time.Before(start) {
			t.Errorf("frame dated %v", f.Time)
		}
		events <- fmt.Sprintf("frame %X %d %v", f.Data, f.RSSI, f.HasRSSI)
		return nil
	}
	done := make(chan error, 1)
	go func() { done <- im871a.Listen(t.Context(), config) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Errorf("Listen: %v", err)
		}
	})
	return func(want string) {
		t.Helper()
		for timeout := time.After(patience); ; {
			select {
			case got := <-events:
				if strings.HasPrefix(got, want) {
					return
				}
				if strings.HasPrefix(got, "frame") {
					t.Fatalf("got %q, want %q", got, want)
				}
			case <-timeout:
				t.Fatalf("no %q", want)
			}
		}
	}
}

func checkRequests(t *testing.T, dongle *im871atest.Dongle, want string) {
	t.Helper()
	if got := fmt.Sprintf("%X", dongle.Requests()); got != "["+want+"]" {
		t.Errorf("requests %s, want %s", got, want)
	}
}

func TestReceivesThroughNoise(t *testing.T) {
	dongle := im871atest.Start(t, im871atest.Options{})
	await := listen(t, im871a.Config{Device: dongle.Path, Mode: im871a.T1})
	await(connected)
	checkRequests(t, dongle, "A5010100 A5010F00 A5010306000203300101")

	dongle.Receive(frame, 80)
	await("frame 09472D2CA50D0A111303 -84 true")

	damaged := im871atest.Indication(frame, 1)
	damaged[6]++
	dongle.Write(damaged)
	await("noise")

	dongle.Write([]byte{0xA5, 0x82, 0x03, 0xFF}) // promises more than will come
	for piece := range slices.Chunk(im871atest.Indication(frame, 200), 5) {
		dongle.Write(piece)
		time.Sleep(5 * time.Millisecond)
	}
	await("frame 09472D2CA50D0A111303 -20 true")
}

func TestResetsOnceAndReconnects(t *testing.T) {
	testenv.Slow(t)
	dongle := im871atest.Start(t, im871atest.Options{MeterMode: true})
	await := listen(t, im871a.Config{Device: dongle.Path, Mode: im871a.CT, Reset: true})
	await(connected)
	dongle.Unplug()
	await("lost: the dongle is gone")
	await("lost: no such file or directory: plug the dongle in")
	dongle.Plug()
	await(connected)
	dongle.Receive(frame, 80)
	await("frame")
	const setUp = "A5010100 A5010F00 A50103070003000A300101"
	checkRequests(t, dongle, "A5010100 A5010700 "+setUp+" "+setUp)
}

func TestFindsADongleThatHangs(t *testing.T) {
	testenv.Slow(t)
	dongle := im871atest.Start(t, im871atest.Options{})
	await := listen(t, im871a.Config{Device: dongle.Path, Mode: im871a.C1A, AnswerTimeout: time.Second, CheckInterval: 50 * time.Millisecond})
	await(connected)
	dongle.SetSilent(true)
	await("lost: setting link mode c1a: no answer")
	dongle.SetSilent(false)
	await(connected)
}

func TestErrorOfOnFrameEndsListen(t *testing.T) {
	dongle := im871atest.Start(t, im871atest.Options{})
	full := errors.New("disk full")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	done := make(chan error, 1)
	go func() {
		done <- im871a.Listen(ctx, im871a.Config{Device: dongle.Path, Mode: im871a.S1, OnFrame: func(im871a.Frame) error { return full }})
	}()
	dongle.WaitConfigured()
	dongle.Receive(frame, 80)
	if err := <-done; !errors.Is(err, full) {
		t.Errorf("got %v", err)
	}
}

func TestFailedStartNamesTheCause(t *testing.T) {
	silent := im871atest.Start(t, im871atest.Options{})
	silent.SetSilent(true)
	old := im871atest.Start(t, im871atest.Options{Firmware: 0x13})
	plainFile := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(plainFile, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for want, config := range map[string]im871a.Config{
		"no answer to a ping at 57600 baud: this may be": {Device: silent.Path, Mode: im871a.T1, AnswerTimeout: time.Millisecond},
		"need firmware 1.4":               {Device: old.Path, Mode: im871a.CT, AnswerTimeout: patience},
		"plug the dongle in":              {Device: plainFile + "2", Mode: im871a.T1},
		"cannot open it as a serial port": {Device: plainFile, Mode: im871a.T1},
		"unknown link mode":               {Device: old.Path},
	} {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		if err := im871a.Listen(ctx, config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		cancel()
	}
}
