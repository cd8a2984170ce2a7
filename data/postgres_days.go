package data

import (
	"context"
	"errors"
	"fmt"
)

// daysPerPartition keeps partitions few, since each costs every query some planning: ten years make 58.
const daysPerPartition = 64

func partitionOf(table string, day int64) (name string, firstDay int64) {
	firstDay = day - day%daysPerPartition
	return fmt.Sprintf("%s_%d", table, firstDay), firstDay
}

// seek leaves the planner no choice. Its statistics never know the newest day, which it so takes for nearly empty,
// and it counts every partition into the cost of a descent that reaches only one. OFFSET 0 keeps it from merging
// the inner query into the outer; the last condition lets it see that rows come in the order of the days.
func (*postgres) seek(table string, days, meters keys) string {
	source := func(k keys) keys {
		switch k {
		case oneKey:
			return "SELECT CAST(? AS BIGINT)"
		case listedKeys:
			return "SELECT DISTINCT unnest(CAST(? AS BIGINT[])) ORDER BY 1"
		}
		return k
	}
	return fmt.Sprintf(`SELECT found.* FROM (%s) AS sought_day (day), (%s) AS sought_meter (id),
		LATERAL (SELECT * FROM %s WHERE day = sought_day.day AND meter_id = sought_meter.id OFFSET 0) AS found
		WHERE found.day = sought_day.day`,
		source(days), source(meters), table)
}

// prepareDay attaches a new partition, which unlike CREATE TABLE ... PARTITION OF does not wait for readers.
func (*postgres) prepareDay(ctx context.Context, tx db, day int64) error {
	suffix, first := partitionOf("", day)
	lacking, err := collect(ctx, tx, scanValue[string], `SELECT relname FROM pg_partitioned_table JOIN pg_class c ON c.oid = partrelid
		WHERE relnamespace = to_regnamespace(quote_ident(current_schema()))
		AND to_regclass(format('%I.%I', current_schema(), relname || ?)) IS NULL`, suffix)
	if err != nil {
		return err
	}
	for _, table := range lacking {
		err := tx.exec(ctx, fmt.Sprintf(`CREATE TABLE %[1]s (LIKE %[2]s);
			ALTER TABLE %[2]s ATTACH PARTITION %[1]s FOR VALUES FROM (%[3]d) TO (%[4]d)`,
			table+suffix, table, first, first+daysPerPartition))
		if err != nil {
			return err
		}
	}
	return nil
}

// reclaim truncates a partition of frames that retention has emptied. No new row would ever use its pages,
// and vacuuming does not shrink its index. The other tables reuse their room.
func (*postgres) reclaim(ctx context.Context, tx db) (bool, error) {
	emptied, err := collect(ctx, tx, scanValue[int64], "SELECT MIN(day) FROM days GROUP BY day / ? HAVING SUM(frames) = 0", daysPerPartition)
	if err != nil {
		return false, err
	}
	for _, day := range emptied {
		partition, _ := partitionOf("frames", day)
		var wasteful bool
		err := tx.row(ctx, "SELECT pg_total_relation_size(CAST(? AS TEXT)) > current_setting('block_size')::INTEGER "+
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
