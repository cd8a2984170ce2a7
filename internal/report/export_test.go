package report

// CountInTheBackgroundFrom lets a test have a small fleet counted as a large one is, until it calls restore.
func CountInTheBackgroundFrom(subjects int) (restore func()) {
	was := countedAtOnce
	countedAtOnce = subjects - 1
	return func() { countedAtOnce = was }
}
