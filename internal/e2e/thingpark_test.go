package e2e

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"
)

func TestThingParkSignsInPlaceOfAToken(t *testing.T) {
	t.Parallel()
	site := newSite(t)
	hook := apiCaller{t: t, root: site.serve().url() + "/api/v1"}
	post := func(status int, key string) {
		t.Helper()
		const query = "AS_ID=amr&Time=2015-01-30T01:10:01.000+01:00"
		token := sha256.Sum256([]byte("100" + arrowEUI + "116" + "1" + arrowProfile + query + key))
		hook.call(status, fmt.Sprintf("/lorawan?%s&Token=%x", query, token), "--data", uplink{"2015-01-30T01:10:00+01:00", 116, 1, arrowProfile}.ofThingPark())
	}
	made := strings.TrimSpace(site.run("thingpark", "set-key"))
	post(401, arrowKey)
	post(204, made)
	site.pipe(strings.ToUpper(arrowKey)+"\r\n", "thingpark", "set-key", "--key-stdin")
	post(204, made)
	post(204, arrowKey)
	post(401, made)
	site.run("thingpark", "remove-key")
	post(401, arrowKey)
	site.refuses("32 hex digits", "thingpark", "set-key", "--key-stdin")
	if counts := site.settle(); counts.Uploads != 1 || counts.Readings != 7 {
		t.Errorf("the counts are %+v", counts)
	}
}
