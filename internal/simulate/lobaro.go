package simulate

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"amrftp/gp2"
)

// Bridge is a simulated Lobaro bridge, with the ChirpStack server that posts its uplinks. It is a gateway's successor:
// it hangs beside that, and hears the same telegrams.
type Bridge struct {
	DevEUI string
	// Installed, unless zero, is when it starts to listen.
	Installed time.Time

	predecessor *Gateway
	beside      Gateway // a copy of it
	counter     uint32  // of the last uplink
}

// AddBridge hangs one beside a gateway.
func (f *Fleet) AddBridge(beside *Gateway) *Bridge {
	b := &Bridge{DevEUI: fmt.Sprintf("02000000%08X", uint32(beside.Serial)), predecessor: beside}
	f.bridges = append(f.bridges, b)
	return b
}

// Web is where amrftp takes webhooks.
type Web struct {
	// Address is such as http://localhost:8080.
	Address string
	Token   string
}

// pieces cuts a record as the bridge's payload format 2 does: a byte of flags, and then some of the time, the signal and the frame.
func pieces(r gp2.Record) (all [][]byte) {
	const first, last, slowestPayload = 1, 2, 51
	const betterBy = 10 // dB: it has been hung with care
	dBm, _ := r.RSSI.DBm()
	message := slices.Concat(binary.BigEndian.AppendUint64(nil, uint64(r.Time.Unix()))[3:], []byte{byte(-dBm - betterBy)}, r.Frame)
	for piece := range slices.Chunk(message, slowestPayload-1) {
		all = append(all, append([]byte{0}, piece...))
	}
	all[0][0] |= first
	all[len(all)-1][0] |= last
	return all
}

func (b *Bridge) live(ctx context.Context, plan Plan, from, to time.Time) (counts Counts, err error) {
	for start := range b.beside.listenings(from, to) {
		if start.Before(b.Installed) {
			continue
		}
		if b.counter == 0 { // so that a later run counts on from further up
			b.counter = uint32(start.Unix())
		}
		for _, record := range b.beside.Records(start) {
			for _, piece := range pieces(record) {
				if err := b.send(ctx, plan.Web, piece, start.Add(b.beside.Settings.ListenFor)); err != nil {
					return counts, fmt.Errorf("bridge %s: %w", b.DevEUI, err)
				}
				counts.Uplinks++
			}
			counts.Frames++
		}
	}
	return counts, nil
}

// webClient goes to the address that it is given alone: through no proxy, and after no redirect.
var webClient = http.Client{
	Transport:     &http.Transport{IdleConnTimeout: time.Second},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	Timeout:       patience,
}

func (b *Bridge) send(ctx context.Context, web Web, payload []byte, at time.Time) error {
	b.counter++
	data, _ := json.Marshal(payload) // bytes always can be
	body := fmt.Appendf(nil, `{"deviceInfo":{"devEui":%q},"time":%q,"fCnt":%d,"fPort":102,"data":%s,"rxInfo":[{"rssi":-92}]}`,
		strings.ToLower(b.DevEUI), at.UTC().Format(time.RFC3339), b.counter, data)
	address := strings.TrimSuffix(web.Address, "/") + "/api/v1/lorawan?device=lobaro&event=up"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return err
	}
	request.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {"Bearer " + web.Token}}
	reply, err := webClient.Do(request)
	if err != nil {
		return err
	}
	defer reply.Body.Close()
	if reply.StatusCode != http.StatusNoContent {
		words, _ := io.ReadAll(io.LimitReader(reply.Body, 300)) // the status says enough without them
		return fmt.Errorf("the server answered %s: %s", reply.Status, bytes.TrimSpace(words))
	}
	return nil
}
