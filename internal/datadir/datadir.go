// Package datadir opens an installation: the folder with its SQLite database and its secret key.
package datadir

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"amrftp/data"
	"amrftp/internal/db"
	"amrftp/internal/store/settingdb"
	"amrftp/internal/textfile"
	"amrftp/internal/wholefile"
)

const (
	// DatabaseFile is the SQLite file's name inside the folder.
	DatabaseFile = "amrftp.db"
	// SecretFile is the secret key's name inside the folder.
	SecretFile = "secret.key"
	// SecretVariable is the environment variable that takes the place of SecretFile.
	SecretVariable = "AMRFTP_SECRET_KEY"
	// movedFile keeps a command without --database from writing to an SQLite file that is no longer in use.
	movedFile = "moved-to-postgresql"
)

// Options say where an installation is.
type Options struct {
	Dir string
	// Database is a postgres:// URL, or empty for the SQLite file in Dir.
	Database string
	// Secret is the value of SecretVariable, or empty.
	Secret string
}

// Open opens the store, making the folder, the secret key and the database at first use.
func Open(ctx context.Context, options Options) (*db.DB, error) {
	database, err := options.database()
	if err != nil {
		return nil, err
	}
	if options.Database == "" || options.Secret == "" {
		if err := options.makeDir(); err != nil {
			return nil, err
		}
	}
	made, err := options.provideSecret(database)
	if err != nil {
		return nil, err
	}
	var store *data.Store
	err = options.withSecret(func(secret db.Secret) (err error) {
		store, err = data.Open(ctx, db.Options{Database: database, Secret: secret})
		return err
	})
	if made && errors.Is(err, settingdb.ErrWrongSecret) {
		return nil, errors.Join(missingSecret(options.path(SecretFile)), os.Remove(options.path(SecretFile)))
	}
	return (*db.DB)(store), err
}

func (o Options) path(file string) string { return filepath.Join(o.Dir, file) }

func (o Options) makeDir() error {
	if err := os.MkdirAll(o.Dir, 0o700); err != nil {
		return fmt.Errorf("make the data folder (--dir): %w", err)
	}
	return nil
}

// database returns the URL or the path of the installation's database.
func (o Options) database() (string, error) {
	switch {
	case db.IsPostgres(o.Database):
		return o.Database, nil
	case o.Database != "":
		return "", errors.New("--database takes a postgres:// URL; leave it out for the SQLite file in --dir")
	case exists(o.path(movedFile)):
		return "", fmt.Errorf("this installation has moved to PostgreSQL: give --database, or set AMRFTP_DATABASE "+
			"(to return to the SQLite file as it was before the move, delete %s)", o.path(movedFile))
	}
	return o.path(DatabaseFile), nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// withSecret runs use with the secret key, and says where that came from if it is the wrong one.
func (o Options) withSecret(use func(db.Secret) error) error {
	origin, text := SecretVariable, o.Secret
	if text == "" {
		origin = o.path(SecretFile)
		content, err := os.ReadFile(origin)
		if errors.Is(err, fs.ErrNotExist) {
			return missingSecret(origin)
		}
		if err != nil {
			return fmt.Errorf("read the secret key: %w", err)
		}
		text = string(content)
	}
	secret, err := parseSecret(text)
	if err != nil {
		return fmt.Errorf("%s: %w", origin, err)
	}
	if err = use(secret); errors.Is(err, settingdb.ErrWrongSecret) {
		return fmt.Errorf("%s: %w; restore the original %s, or put its content in %s", origin, settingdb.ErrWrongSecret, SecretFile, SecretVariable)
	}
	return err
}

func parseSecret(text string) (secret db.Secret, err error) {
	// An editor may have saved it with a byte-order mark, or in UTF-16.
	plain, err := io.ReadAll(textfile.NewReader(strings.NewReader(text)))
	if err != nil {
		return secret, err
	}
	decoded, err := hex.DecodeString(strings.TrimSpace(string(plain)))
	if err != nil || len(decoded) != len(secret) {
		return secret, errors.New("the secret key must be 64 hex digits")
	}
	return db.Secret(decoded), nil
}

func missingSecret(path string) error {
	return fmt.Errorf("the database's secret key is missing: restore %s, or set %s", path, SecretVariable)
}

// provideSecret makes the secret key if there is none, unless the SQLite database that needs it exists already.
func (o Options) provideSecret(database string) (made bool, err error) {
	// The database is looked at first: a process that is starting beside us makes the secret before it.
	if o.Secret != "" || exists(database) || exists(o.path(SecretFile)) {
		return false, nil
	}
	var secret db.Secret
	rand.Read(secret[:])
	err = wholefile.Write(o.path(SecretFile), false, func(draft string) error {
		return os.WriteFile(draft, []byte(hex.EncodeToString(secret[:])+"\n"), 0o600)
	})
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return false, fmt.Errorf("make the secret key: %w", err)
	}
	return err == nil, nil
}
