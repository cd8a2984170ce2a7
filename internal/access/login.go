package access

import (
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"amrftp/internal/refusal"
	"amrftp/internal/store/userdb"
)

// Attempt is one try at a password.
type Attempt struct {
	Name, Password string
	From           netip.Addr
	// Mark is what MarkBrowser gave this browser at an earlier login, if anything.
	Mark string
	At   time.Time
}

// ThrottledError refuses an attempt without a look at its password.
type ThrottledError struct{ Wait time.Duration }

func (e ThrottledError) Error() string {
	return fmt.Sprintf("too many failed attempts: try again in %.0f s", e.Wait.Seconds())
}

// Verify returns refusal.ErrWrongLogin unless the password is the user's. For the zero user, which stands for an
// unknown name, that takes just as long.
func (a Attempt) Verify(ctx context.Context, user userdb.User) error {
	if user.ID == 0 {
		user.PasswordHash = encodeHash(make([]byte, saltBytes), make([]byte, hashBytes))
	}
	matches, err := passwordMatches(ctx, a.Password, user.PasswordHash)
	if err == nil && !matches {
		err = refusal.ErrWrongLogin
	}
	return err
}

// Throttles are such that one address cannot use up the attempts at a name, and that nobody else can use up those
// of a browser in which the user has logged in before.
func (a Attempt) Throttles(user userdb.User) []userdb.Throttle {
	if nonce, _, _ := strings.Cut(a.Mark, "."); user.ID != 0 && hmac.Equal([]byte(a.Mark), []byte(mark(user, nonce))) {
		return []userdb.Throttle{{Key: "browser " + nonce, Burst: 5, Interval: 30 * time.Second}}
	}
	return append(a.AddressThrottles(""), userdb.Throttle{Key: "name " + userdb.FoldName(a.Name), Burst: 30, Interval: 10 * time.Second})
}

// AddressThrottles count what one address tries in a realm, which is "" for the pages. They are all that limits a program:
// it keeps no mark, so a limit on its name would let strangers shut it out.
func (a Attempt) AddressThrottles(realm string) []userdb.Throttle {
	name, network := userdb.FoldName(a.Name), a.From.Unmap().String()
	if a.From.Unmap().Is6() { // where one subscriber has a whole /64
		network = netip.PrefixFrom(a.From, 64).Masked().String()
	}
	return []userdb.Throttle{
		{Key: realm + "pair " + network + " " + name, Burst: 5, Interval: 30 * time.Second},
		{Key: realm + "address " + network, Burst: 20, Interval: 5 * time.Second},
	}
}

// MarkBrowser returns a proof that a user has logged in, for their browser to keep. It lets no one in,
// and is void once the password changes.
func MarkBrowser(user userdb.User) string { return mark(user, rand.Text()) }

func mark(user userdb.User, nonce string) string {
	mac := hmac.New(sha256.New, []byte(user.PasswordHash))
	mac.Write([]byte(nonce))
	return nonce + "." + hex.EncodeToString(mac.Sum(nil))
}
