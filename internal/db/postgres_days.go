package db

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// DaysPerPartition keeps partitions few, since each costs every query some planning: ten years make 58.
const DaysPerPartition = 64

// PrepareDay makes room for a day's rows in the tables that are laid out by day. With stray, their times are suspect
// and may lie anywhere. One call serves all days with the same day/DaysPerPartition.
func (tx Tx) PrepareDay(ctx context.Context, day int64, stray bool) error {
	if stray {
		return tx.engine.prepareStrayDay(ctx, tx.session, day)
	}
	return tx.engine.prepareDay(ctx, tx.session, day)
}

// Reclaim gives some of the room of deleted rows back to the file system, and reports whether there may be more.
// emptied has one day of each partition in which a table that is laid out by day has no rows left.
func (tx Tx) Reclaim(ctx context.Context, table string, emptied []int64) (more bool, err error) {
	return tx.engine.reclaim(ctx, tx.session, table, emptied)
}

func partitionOf(table string, day int64) (name string, firstDay int64) {
	firstDay = day - day%DaysPerPartition
	return fmt.Sprintf("%s_%d", table, firstDay), firstDay
}

// seek leaves the planner no choice. Its statistics never know the newest day, which it so takes for nearly empty,
// and it counts every partition into the cost of a descent that reaches only one. OFFSET 0 keeps it from merging
// the inner query into the outer; the last condition lets it see that rows come in the order of the days.
func (*postgres) seek(table string, days, meters Keys) string {
	source := func(k Keys) Keys {
		switch k {
		case OneKey:
			return "SELECT CAST(? AS BIGINT)"
		case ListedKeys:
			return "SELECT DISTINCT unnest(CAST(? AS BIGINT[])) ORDER BY 1"
		}
		return k
	}
	return fmt.Sprintf(`SELECT found.* FROM (%s) AS sought_day (day), (%s) AS sought_meter (id),
		LATERAL (SELECT * FROM %s WHERE day = sought_day.day AND meter_id = sought_meter.id OFFSET 0) AS found
		WHERE found.day = sought_day.day`,
		source(days), source(meters), table)
}

// straySuffix names the default partitions. They take the days that only a wrong clock has given, and are made when
// the first such day comes.
const straySuffix = "_stray"

// prepareDay attaches a new partition, which unlike CREATE TABLE ... PARTITION OF does not wait for readers.
func (e *postgres) prepareDay(ctx context.Context, tx session, day int64) error {
	// A restore knows only the days, not which of them are suspect.
	if at := time.Unix(day*SecondsPerDay, 0); at.Year() < 2010 || time.Until(at) > 48*time.Hour {
		return e.prepareStrayDay(ctx, tx, day)
	}
	suffix, first := partitionOf("", day)
	lacking, err := tablesLacking(ctx, tx, suffix, suffix)
	if err != nil || len(lacking) == 0 {
		return err
	}
	withoutStrays, err := tablesLacking(ctx, tx, straySuffix, straySuffix)
	if err != nil {
		return err
	}
	for _, table := range lacking {
		statements := "CREATE TABLE %[1]s (LIKE %[2]s);"
		if len(withoutStrays) == 0 {
			// This does wait for readers, and gateways wait with us: behind a backup it gives up, and is tried again.
			statements += `SET LOCAL lock_timeout = '500ms'; LOCK TABLE %[2]s` + straySuffix + `;
				WITH strays AS (DELETE FROM %[2]s` + straySuffix + ` WHERE day >= %[3]d AND day < %[4]d RETURNING *)
				INSERT INTO %[1]s SELECT * FROM strays;`
		}
		statements += "ALTER TABLE %[2]s ATTACH PARTITION %[1]s FOR VALUES FROM (%[3]d) TO (%[4]d)"
		if err := tx.exec(ctx, fmt.Sprintf(statements, table+suffix, table, first, first+DaysPerPartition)); err != nil {
			return err
		}
	}
	return nil
}

func (*postgres) prepareStrayDay(ctx context.Context, tx session, day int64) error {
	suffix, _ := partitionOf("", day)
	lacking, err := tablesLacking(ctx, tx, suffix, straySuffix)
	for _, table := range lacking {
		Tx{tx}.Exec(fmt.Sprintf("CREATE TABLE %s (LIKE %s)", table+straySuffix, table))
		Tx{tx}.Exec(fmt.Sprintf("ALTER TABLE %s ATTACH PARTITION %s DEFAULT", table, table+straySuffix))
	}
	return err
}

func (*sqlite) prepareStrayDay(context.Context, session, int64) error { return nil }

const partitionedTables = `SELECT relname FROM pg_partitioned_table JOIN pg_class c ON c.oid = partrelid
	WHERE relnamespace = to_regnamespace(quote_ident(current_schema()))`

// tablesLacking returns the partitioned tables that have no partition of either suffix.
func tablesLacking(ctx context.Context, tx session, suffix, other string) ([]string, error) {
	const lacks = " AND to_regclass(format('%I.%I', current_schema(), relname || ?)) IS NULL"
	return Collect(ctx, tx, ScanValue[string], partitionedTables+lacks+lacks, suffix, other)
}

// reclaim truncates an emptied partition. No new row would ever use its pages, and vacuuming does not shrink its index.
// The other tables reuse their room.
func (*postgres) reclaim(ctx context.Context, tx session, table string, emptied []int64) (bool, error) {
	for _, day := range emptied {
		suffix, _ := partitionOf("", day)
		if lacking, err := tablesLacking(ctx, tx, suffix, suffix); err != nil {
			return false, err
		} else if len(lacking) > 0 {
			continue // its days are strays
		}
		partition := table + suffix
		var wasteful bool
		err := tx.Row(ctx, "SELECT pg_total_relation_size(CAST(? AS TEXT)) > current_setting('block_size')::INTEGER "+
			"AND NOT EXISTS (SELECT 1 FROM "+partition+")", partition).Scan(&wasteful)
		if err != nil {
			return false, err
		}
		if !wasteful {
			continue
		}
		// Gateways would wait with us, so a partition that is being read is left for the next time.
		err = tx.exec(ctx, "SAVEPOINT reclaim; LOCK TABLE "+partition+" NOWAIT; TRUNCATE "+partition)
		if errors.Is(err, ErrUnavailable) {
			return false, tx.exec(ctx, "ROLLBACK TO reclaim")
		}
		return true, err
	}
	return false, nil
}
