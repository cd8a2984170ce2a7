package billing

import "amrftp/meters"

// longestExcursion is how far apart the sound values on either side of some false ones may be.
const longestExcursion = 100 * day

// markExcursions finds stretches of false values that are too long or too uneven to be left out. One end of such a
// stretch is a fall. The other is a jump to twice the value or more, which must not be billed either.
func (t *timeline) markExcursions() {
	for i := 1; i < len(t.samples); i++ {
		if !jumps(&t.samples[i-1], &t.samples[i]) {
			continue
		}
		if before := t.leftBefore(i); before >= 0 {
			t.markExcursion(before, i)
		}
		if after := t.returnsAfter(i); after >= 0 {
			t.markExcursion(i-1, after)
		}
	}
}

func jumps(low, high *sample) bool {
	return high.unit != allocatorUnit && low.below(high) && farApart(low.number, high.number) && !justBelow(low, high)
}

// leftBefore returns the sample from which the register had fallen, if the jump to the given one takes it back there, or -1.
func (t *timeline) leftBefore(jump int) int {
	low, high := &t.samples[jump-1], &t.samples[jump]
	for i := jump - 1; i > 0 && high.at-t.samples[i-1].at <= longestExcursion; i-- {
		if sound, fallen := &t.samples[i-1], &t.samples[i]; jumps(fallen, sound) && atMostHalf(low.number, sound.number) {
			if sound.unit == high.unit && !high.below(sound) && dwarfs(low, high, fallen, low) {
				return i - 1
			}
			break
		}
	}
	return -1
}

// returnsAfter returns the sample at which the register falls back to where it was before a jump, or -1.
func (t *timeline) returnsAfter(jump int) int {
	low, high := &t.samples[jump-1], &t.samples[jump]
	for i := jump + 1; i < len(t.samples) && t.samples[i].at-low.at <= longestExcursion; i++ {
		if top, sound := &t.samples[i-1], &t.samples[i]; atMostHalf(sound.number, high.number) {
			if sound.unit == low.unit && !sound.below(low) && dwarfs(low, high, high, top) {
				return i
			}
			break
		}
	}
	return -1
}

// dwarfs reports whether a jump is at least four times what the register counted from first to last. That tells false
// values from those of a meter that is new or has started again, and doubles by counting.
func dwarfs(low, high, first, last *sample) bool {
	jump, jumpFits := high.number.Sub(low.number)
	counted, fits := last.number.Sub(first.number)
	var twice meters.Decimal
	if fits {
		twice, fits = counted.Add(counted)
	}
	return jumpFits && fits && atMostHalf(twice, jump)
}

// markExcursion marks the steps away from one sound sample and back to another. If the register stood still in between,
// that is no consumption of zero either.
func (t *timeline) markExcursion(before, after int) {
	still := true
	for i := before + 2; i < after; i++ {
		still = still && t.samples[i].number == t.samples[i-1].number
	}
	for i := before + 1; i <= after; i++ {
		t.samples[i].astray = t.samples[i].astray || still || i == before+1 || i == after
	}
}
