package db

import (
	"context"
	"errors"
	"fmt"
)

// seek leaves the planner no choice. Its statistics never know the newest day, which it so takes for nearly empty.
// OFFSET 0 keeps it from merging the inner query into the outer.
func (*postgres) seek(table, column string) string {
	const listed = "SELECT DISTINCT unnest(CAST(? AS BIGINT[])) ORDER BY 1"
	return fmt.Sprintf(`SELECT found.* FROM (%[1]s) AS sought_day (day), (%[1]s) AS sought (key),
		LATERAL (SELECT * FROM %s WHERE day = sought_day.day AND %s = sought.key OFFSET 0) AS found`, listed, table, column)
}

const partitionedTables = `SELECT relname FROM pg_partitioned_table JOIN pg_class c ON c.oid = partrelid
	WHERE relnamespace = to_regnamespace(quote_ident(current_schema()))`

// addCatchAllPartitions lets rows be copied into the tables that the first release cut up by day.
func addCatchAllPartitions(ctx context.Context, tx session) error {
	tables, err := Collect(ctx, tx, ScanValue[string], partitionedTables)
	for _, table := range tables {
		Tx{tx}.Exec(fmt.Sprintf("CREATE TABLE %[1]s_all PARTITION OF %[1]s DEFAULT", table))
	}
	return err
}

// reclaim truncates the emptied tables, whose indexes vacuuming would not shrink. The others reuse their room.
func (*postgres) reclaim(ctx context.Context, tx session, emptied []string) (bool, error) {
	for _, table := range emptied {
		// Gateways would wait with us, so a table that is being read for long is left for the next time.
		err := tx.exec(ctx, "SAVEPOINT reclaim; SET LOCAL lock_timeout = '200ms'; TRUNCATE "+table)
		if errors.Is(err, ErrUnavailable) {
			return false, errors.Join(tx.exec(ctx, "ROLLBACK TO reclaim"), ErrInUse)
		}
		if err != nil {
			return false, err
		}
	}
	return false, nil
}
