package pages_test

import (
	"testing"

	"amrftp/internal/testkit/webtest"
)

func TestMain(m *testing.M) { webtest.Main(m) }
