package e2e

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"testing"

	"amrftp/internal/alert"
	"amrftp/internal/testkit/storetest"
)

func TestTwoNodesSendAnAlertOnce(t *testing.T) {
	t.Parallel()
	var received sharedText
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var body struct {
			Type string
			Data alert.Document
		}
		_ = json.NewDecoder(r.Body).Decode(&body) // a failure shows in the text
		_, _ = received.Write([]byte(body.Type + " " + string(body.Data.Kind) + " " + body.Data.Meter + "\n"))
	}))
	defer receiver.Close()
	site, nodes := startNodes(t, storetest.NewDatabase(t))
	if secret := site.run("alert", "channel", "webhook", "tickets", receiver.URL); !strings.HasPrefix(secret, "whsec_") {
		t.Errorf("the secret is %q", secret)
	}
	site.refuses("already a channel", "alert", "channel", "webhook", "tickets", receiver.URL)

	site.run("import", samples+"/"+sampleName)
	site.try("", "key", "import", site.file("keys.csv", []byte("id,key\n32666857,000102030405060708090A0B0C0D0E0F\n")))
	const opened, closed = "alert.opened wrong_key KAM-32666857\n", "alert.closed wrong_key KAM-32666857\n"
	eventually(t, "the alert has gone out", func() bool { return strings.Contains(received.String(), opened) })
	open := runJSON[[]alert.Document](site, "alert", "list", "--kind", "wrong_key")
	site.run("alert", "acknowledge", strconv.FormatInt(open[0].ID, 10))
	site.refuses("none of these", "alert", "acknowledge", strconv.FormatInt(open[0].ID, 10))

	site.run("key", "import", samples+"/keys.csv")
	eventually(t, "its end has gone out", func() bool { return strings.Contains(received.String(), closed) })
	for _, node := range nodes {
		node.stop()
	}
	if got := received.String(); strings.Count(got, opened) != 1 || strings.Count(got, closed) != 1 {
		t.Errorf("the receiver got:\n%s", got)
	}
}
