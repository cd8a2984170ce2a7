package fold

import "bytes"

// Texts is a long list of texts to search in. It holds no pointer for each, so the garbage collector need not read it.
// A copy stays as it is while more are added to the original.
type Texts struct {
	all  []byte
	ends []int32
}

// Add appends a text.
func (t *Texts) Add(text string) {
	t.all = append(t.all, text...)
	t.ends = append(t.ends, int32(len(t.all)))
}

// At returns a text, which must not be changed.
func (t *Texts) At(i int) []byte {
	if i == 0 {
		return t.all[:t.ends[0]]
	}
	return t.all[t.ends[i-1]:t.ends[i]]
}

// Mark sets found for each text that holds a word, byte for byte.
func (t *Texts) Mark(found []bool, word string) {
	wanted := []byte(word)
	for i, from := 0, 0; i < len(t.ends); i++ {
		at := bytes.Index(t.all[from:], wanted)
		if at < 0 {
			return
		}
		end := from + at + len(wanted)
		for int(t.ends[i]) < end {
			i++
		}
		// What was found may begin in the text before.
		found[i] = found[i] || int(t.ends[i])-len(t.At(i)) <= from+at || bytes.Contains(t.At(i), wanted)
		from = int(t.ends[i])
	}
}
