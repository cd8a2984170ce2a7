package simulate

// luck is a random number from which others are derived by name or by number.
// Unlike a generator it has no state, so nothing depends on the order of calls.
type luck uint64

// at is the output function of SplitMix64.
func (l luck) at(n int64) luck {
	l += luck(n+1) * 0x9E3779B97F4A7C15
	l = (l ^ l>>30) * 0xBF58476D1CE4E5B9
	l = (l ^ l>>27) * 0x94D049BB133111EB
	return l ^ l>>31
}

func (l luck) of(name string) luck {
	for _, c := range []byte(name) {
		l = l.at(int64(c))
	}
	return l
}

// share returns a number from 0 up to but not including 1.
func (l luck) share() float64 { return float64(l>>11) / (1 << 53) }

// between returns a whole number from low to high.
func (l luck) between(low, high int) int { return low + int(l%luck(high-low+1)) }
