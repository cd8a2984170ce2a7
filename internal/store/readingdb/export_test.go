package readingdb

import "testing"

// SetPartSize has Each cut the days that hold more readings, until the test ends.
func SetPartSize(t *testing.T, readings int64) {
	usual := readingsAtOnce
	readingsAtOnce = readings
	t.Cleanup(func() { readingsAtOnce = usual })
}
