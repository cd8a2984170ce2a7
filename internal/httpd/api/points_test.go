package api_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"amrftp/internal/db"
)

// Another change is under way when the request reads the point, and is committed before the request's own.
func testAPIPointConflicts(t *testing.T, c apiClient) {
	c.call("POST /points", `{"name": "A", "meter": "7"}`).Expect(201)
	c.call("POST /points", `{"name": "B", "meter": "7"}`).Expect(409, "take it out there first")
	for i, request := range [][3]string{{"PATCH", "", `{"name": "B"}`}, {"POST", "/swap", `{"date": "2025-03-01", "new_meter": ""}`}, {"POST", "/undo"}, {"DELETE"}} {
		// A request that is slower than the other change meets no conflict, so it gets more time on a new point.
		for wait := 20 * time.Millisecond; ; wait *= 2 {
			added := c.call("POST /points", fmt.Sprintf(`{"name": "A", "meter": "%d%d"}`, i+1, wait.Milliseconds())).Expect(201)
			path := strings.TrimPrefix(added.Header.Get("Location"), apiRoot)
			writing, written := make(chan struct{}), make(chan error)
			go func() {
				written <- c.Site.Store.Write(t.Context(), func(_ context.Context, tx db.Tx) error {
					tx.Exec("UPDATE points SET revision = revision + 1")
					close(writing)
					time.Sleep(wait)
					return nil
				})
			}()
			<-writing
			reply := c.call(request[0]+" "+path+request[1], request[2])
			c.Site.Check(<-written)
			if strings.Contains(reply.Body, "changed meanwhile") || wait > 5*time.Second {
				reply.Expect(409, "changed meanwhile")
				break
			}
		}
	}
}
