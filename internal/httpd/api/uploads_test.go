package api_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

func testAPIUploads(t *testing.T, c apiClient) {
	const name, telegram = "0999208001A_131107_154700.GP2", "1444AE4C0700000068077A010000000413DC050000"
	sample, err := os.ReadFile("../../../samples/" + name)
	c.Site.Check(err)
	post := func(query string, files []webtest.File, pairs ...string) webtest.Reply {
		return c.conforming(c.PostFiles(apiRoot+"/uploads"+query, "files", files, pairs...))
	}
	files := []webtest.File{{Name: name, Content: sample}, {Name: "empty.log"}, {Name: "junk.gp2", Content: []byte(strings.Repeat("\xff", 99))}}
	post("", files, "time", "2024-03-10").Expect(400, "?time=")
	post("?name=a.log", files).Expect(400, "either")
	post("", nil).Expect(400, "the field files")
	c.call("POST /uploads", telegram).Expect(400, "?name=")
	c.call("POST /uploads?name="+strings.Repeat("n", 3000), telegram).Expect(422, "its name is longer")
	post("", files).Expect(200, `"uploads":[1]`, `"uploads":[2]`, `{"file":"empty.log","detail":"not imported: it is empty"}`)
	c.call("GET /uploads/1").Expect(200, `"state":"queued"`)

	log := "telegram=|" + telegram + "|\ntelegram=|0A4|\n"
	c.call("POST /uploads?name=logs/walk.log&time=2023-03-10", log).Expect(200, `"name":"walk.log"`, `"bad_lines":1`, "line 2: odd number")
	c.call("POST /uploads?name=walk.log&time=2024-03-10", log).Expect(200, `"repeated":true,"time_corrected":true`)
	c.Site.Decode()
	c.call("GET /uploads/1").Expect(200, `"gateway":"0208001A"`, `"kind":"gp2"`, fmt.Sprintf(`"size":%d`, len(sample)))
	c.call("GET /uploads/2").Expect(200, `"state":"unreadable","detail":"not a GP2 file: it holds no record and no trailer"`)
	c.call("GET /uploads/3").Expect(200, `"stated_time":"2024-03-10T00:00:00Z"`, `"frames":1`)
	c.call("GET /uploads/4").Expect(404, "there is no upload 4")

	for query, want := range map[string]string{
		"": "[{3} {2} {1}]", "&state=troubled": "[{3} {2}]", "&state=unreadable": "[{2}]", "&state=kept": "[]", "&gateway=K08001A": "[{1}]",
	} {
		if found, _ := allPages[struct{ ID int }](c, "GET /uploads?limit=1"+query, ""); fmt.Sprint(found) != want {
			t.Errorf("%q selects %v, want %s", query, found, want)
		}
	}
	c.call("GET /uploads?state=fine").Expect(400, "troubled")
	c.call("GET /uploads?gateway=0208001B").Expect(400, "0208001B")

	reader := apiClient{c.Site.WithToken(userdb.ScopeRead), c.spec}
	if got := reader.call("GET /uploads/1/content").Expect(200).Body; got != string(sample) {
		t.Errorf("the content is %X", got)
	}
	c.call("GET /uploads/2/content").Expect(403, "may hold a key")

	c.call("POST /replay").Expect(403, "the scope admin")
	apiClient{c.Site.WithToken(userdb.ScopeAdmin), c.spec}.call("POST /replay").Expect(202, `"pending":3`)
}
