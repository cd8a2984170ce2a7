package message_test

import (
	"fmt"
	"time"

	"amrftp/internal/message"
)

func Example() {
	silent := message.AlertMeterSilent(time.Date(2026, 3, 9, 14, 5, 0, 0, time.UTC))
	fmt.Println(silent.Stored())
	fmt.Println(silent)
	fmt.Println(silent.In(time.FixedZone("CET", 3600)))
	// Output:
	// @alert.meter_silent(Heard=t"2026-03-09T14:05:00Z")
	// It was last heard on 2026-03-09 at 14:05 UTC, and its gateways have listened since or are out of service.
	// It was last heard on 9 Mar 2026 at 15:05, and its gateways have listened since or are out of service.
}

func ExampleJoin() {
	detail := message.Join(message.Verbatim("unexpected EOF"), message.UploadFramesCut(1, 120))
	fmt.Println(detail)
	fmt.Println(message.FromStored(detail.Stored()).Parts()[1] == message.UploadFramesCut(1, 120))
	// Output:
	// unexpected EOF; the gateway cut 1 frame short: raise its max_data_len to 120 or more
	// true
}
