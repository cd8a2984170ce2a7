package api

import (
	"amrftp/internal/httpd/guard"
)

// Queries returns the parameters that each operation takes.
func Queries() map[string][]string {
	queries := map[string][]string{"POST /lorawan": {"device"}} // it takes any other too, since network servers add their own
	for _, op := range (&server{guard: new(guard.Server)}).operations() {
		queries[op.pattern] = op.query
	}
	return queries
}
