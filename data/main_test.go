package data_test

import (
	"testing"

	"amrftp/data"
	"amrftp/internal/db"
	"amrftp/internal/testkit/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }

func openDatabase(t testing.TB, database string) *data.Store {
	t.Helper()
	return (*data.Store)(storetest.OpenDatabase(t, database))
}

func onBoth(t *testing.T, test func(t *testing.T, store *data.Store)) {
	t.Helper()
	storetest.OnBoth(t, func(t *testing.T, d *db.DB) { test(t, (*data.Store)(d)) })
}
