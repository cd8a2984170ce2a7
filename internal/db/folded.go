package db

import (
	"database/sql"

	"amrftp/internal/fold"
)

// SortKey is what a column sort_key holds for a name: bytes in the order of fold.SortKey, or NULL for no name.
func SortKey(name string) sql.Null[[]byte] {
	return sql.Null[[]byte]{V: []byte(fold.SortKey(name)), Valid: name != ""}
}

// LikeFolded is the pattern for LIKE ? ESCAPE '\' that finds a word anywhere in a column that holds a fold.Text.
func LikeFolded(word string) string { return "%" + LikeLiteral(fold.Text(Storable(word))) + "%" }
