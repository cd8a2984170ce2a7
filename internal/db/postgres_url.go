package db

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const connectTimeout = 5 * time.Second

// libpqOnly are the parameters of libpq that pgx lacks. It would send them to the server, which refuses them as settings.
// To drop them silently would weaken a connection that asks for a revocation list, or lead it to another host.
var libpqOnly = []string{
	"fallback_application_name", "gssdelegation", "gssencmode", "gsslib", "hostaddr",
	"keepalives", "keepalives_count", "keepalives_idle", "keepalives_interval", "load_balance_hosts",
	"oauth_client_id", "oauth_client_secret", "oauth_issuer", "oauth_scope", "requirepeer", "requiressl",
	"scram_client_key", "scram_server_key", "ssl_max_protocol_version", "ssl_min_protocol_version",
	"sslcompression", "sslcrl", "sslcrldir", "sslkeylogfile",
}

func parsePostgresURL(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, explainBadURL(err)
	}
	lacking := slices.DeleteFunc(slices.Clone(libpqOnly), func(name string) bool {
		_, given := config.RuntimeParams[name]
		return !given
	})
	if len(lacking) > 0 {
		return nil, fmt.Errorf("amrftp connects with pgx, which does not take all of libpq's parameters: take %s out of the database URL",
			strings.Join(lacking, ", "))
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	if config.RuntimeParams["application_name"] == "" {
		config.RuntimeParams["application_name"] = "amrftp"
	}
	return config, nil
}

// explainBadURL passes on what is wrong with a parameter. Any other message of the parser may quote the password.
func explainBadURL(err error) error {
	if failure, ok := errors.AsType[*pgconn.ParseConfigError](err); ok {
		failure.ConnString = ""
		_, cause, _ := strings.Cut(failure.Error(), ": ")
		for _, subject := range []string{"TLS", "ssl", "service", "connect_timeout", "target_session_attrs", "channel_binding", "require_auth"} {
			if heading, _, _ := strings.Cut(cause, " ("); strings.Contains(heading, subject) {
				return fmt.Errorf("the database URL: %s", cause)
			}
		}
	}
	return errors.New("the database URL is not of the form postgres://user:password@host:port/name")
}
