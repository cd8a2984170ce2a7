// Package db is the database engine, SQLite or PostgreSQL. It knows no table but its own list of migrations: the SQL is
// in the packages under internal/store.
//
// A function that only reads takes a [Reader], which the database and a transaction both are. One that writes takes a
// [Tx], and there is one way to get that:
//
//	err := d.Write(ctx, func(ctx context.Context, tx db.Tx) error {
//		tx.Exec("UPDATE meters SET name = ? WHERE id = ?", name, id)
//		return nil
//	})
//
// Statements are portable: what both engines accept, with ? for arguments, and [InList].
package db
