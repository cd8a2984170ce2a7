package meters_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"amrftp/meters"
)

// checkSpans wants every byte explained once, in order, and shown as sent unless it was decrypted.
func checkSpans(t *testing.T, frame []byte, spans []meters.Span) {
	t.Helper()
	at := 0
	for _, span := range spans {
		end := at + len(span.Bytes)
		if span.Offset != at || end == at || end > len(frame) || span.Layer == "" || span.Meaning == "" {
			t.Fatalf("%X: span %+v at byte %d", frame, span, at)
		}
		if !span.Decrypted && span.Meaning != "withheld" && span.Meaning != "(continued)" && !bytes.Equal(span.Bytes, frame[at:end]) {
			t.Fatalf("%X: span %+v differs from the frame", frame, span)
		}
		at = end
	}
	if at != len(frame) {
		t.Fatalf("%X: %d bytes explained", frame, at)
	}
}

func TestExplainCoversEveryByte(t *testing.T) {
	for _, e := range allExamples() {
		decoder := meters.NewDecoder(keys(e.keys))
		for size := range len(e.frame) + 1 {
			checkSpans(t, e.frame[:size], decoder.Explain(e.frame[:size]))
		}
	}
	for _, e := range vectors {
		for _, span := range meters.NewDecoder(keys(e.keys)).Explain(e.frame) {
			if span.Meaning == "not read" {
				t.Errorf("%s: byte %d is not explained", e.name, span.Offset)
			}
		}
	}
}

func TestExplain(t *testing.T) {
	var got []string
	frame := formatA(mode5(water, 0x7A, testKey, volume+"04FD19 01020304"))
	for _, span := range meters.NewDecoder(keys(testKey)).Explain(frame) {
		if span.Decrypted {
			span.Meaning = fmt.Sprintf("%X is %s", span.Bytes, span.Meaning)
		}
		got = append(got, fmt.Sprint(span.Offset, " ", span.Layer, " ", span.Meaning))
	}
	want := list(`0 link length 30, format A; 1 link control: periodic data; 2 link manufacturer ABC; 4 link ID 12345678;
		8 link version 1; 9 link device type 7: water; 10 link link CRC;
		12 transport CI: data records; 13 transport access number 1; 14 transport status: fine;
		15 transport configuration: security mode 5, 16 encrypted bytes;
		17 records 2F2F is filler; 19 records 0413 is volume; 21 records 40E20100 is 123.456 m3;
		25 records 04FD19 is security key; 28 link link CRC; 30 records 00000000 is withheld; 34 records 2F is filler; 35 link link CRC`)
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
