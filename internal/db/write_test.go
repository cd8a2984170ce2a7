package db_test

import (
	"context"
	"errors"
	"slices"
	"testing"

	"amrftp/internal/db"
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

const addNumber = "INSERT INTO numbers (n) VALUES (?)"

// onNumbers runs a test on both engines, with a table in which no number may stand twice.
func onNumbers(t *testing.T, test func(t *testing.T, d *db.DB), want ...int64) {
	storetest.OnBoth(t, func(t *testing.T, d *db.DB) {
		err := d.Write(t.Context(), func(_ context.Context, tx db.Tx) error {
			tx.Exec("CREATE TABLE numbers (n BIGINT PRIMARY KEY)")
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		test(t, d)
		if got, err := db.Collect(t.Context(), d, db.ScanValue[int64], "SELECT n FROM numbers ORDER BY n"); err != nil || !slices.Equal(got, want) {
			t.Errorf("the table holds %v, want %v; %v", got, want, err)
		}
	})
}

func TestAWriteIsAllOrNothing(t *testing.T) {
	onNumbers(t, func(t *testing.T, d *db.DB) {
		add := func(ending error, numbers ...int64) error {
			return d.Write(t.Context(), func(_ context.Context, tx db.Tx) error {
				for _, n := range numbers {
					tx.Exec(addNumber, n)
				}
				return ending
			})
		}
		refused := errors.New("refused")
		if add(nil, 1, 2) != nil || add(nil, 3, 2) == nil || !errors.Is(add(refused, 4), refused) || add(nil, 5) != nil {
			t.Error("only the second and third changes should fail")
		}
	}, 1, 2, 5)
}

func TestAQueryGetsTheErrorOfTheStatementBeforeIt(t *testing.T) {
	onNumbers(t, func(t *testing.T, d *db.DB) {
		err := d.Write(t.Context(), func(ctx context.Context, tx db.Tx) error {
			tx.Exec(addNumber, 1)
			if n, err := db.ScanValue[int64](tx.Row(ctx, "SELECT n FROM numbers")); n != 1 {
				t.Errorf("the transaction reads %d of what it wrote; %v", n, err)
			}
			tx.Exec(addNumber, 1)
			_, err := db.ScanValue[int64](tx.Row(ctx, "SELECT n FROM numbers"))
			return err
		})
		if err == nil {
			t.Error("a number was stored twice, and no error said so")
		}
	})
}

func TestStepsTakeEveryItemOnce(t *testing.T) {
	onNumbers(t, func(t *testing.T, d *db.DB) {
		var sizes []int
		err := d.WriteInSteps(t.Context(), db.Parts([]int64{1, 2, 3, 4, 5}, 2, func(_ context.Context, tx db.Tx, part []int64) error {
			for _, n := range part {
				tx.Exec(addNumber, n)
			}
			sizes = append(sizes, len(part))
			return nil
		}))
		if err != nil || !slices.Equal(sizes, []int{2, 2, 1}) {
			t.Errorf("the steps took %v items; %v", sizes, err)
		}
	}, 1, 2, 3, 4, 5)
}

func TestNoItemsNeedNoTransaction(t *testing.T) {
	d := storetest.Open(t)
	if err := d.Close(); err != nil { // so that a transaction would fail
		t.Fatal(err)
	}
	if err := d.WriteInSteps(t.Context(), db.Parts([]int64{}, 2, nil)); err != nil {
		t.Error(err)
	}
}

func TestTransactionThatPostgresHasAbortedIsNotReportedCommitted(t *testing.T) {
	d := storetest.OpenDatabase(t, storetest.NewDatabase(t))
	err := d.Write(t.Context(), func(ctx context.Context, tx db.Tx) error {
		_, _ = tx.Affected(ctx, "SELECT 1 / 0")
		return nil
	})
	if err == nil {
		t.Error("the change was rolled back, and no error said so")
	}
}
