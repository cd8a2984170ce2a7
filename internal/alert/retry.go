package alert

import "time"

// RetryPause returns how long to wait after a failed sending, given how many failed in a row before it.
func RetryPause(earlierFailures int) time.Duration {
	const first, longest = 5 * time.Second, 30 * time.Minute
	return min(first<<min(earlierFailures, 16), longest)
}
