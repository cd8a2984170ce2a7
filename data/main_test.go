package data_test

import (
	"testing"

	"amrftp/internal/storetest"
)

func TestMain(m *testing.M) { storetest.Main(m) }
