package message

// logs word what is wrong with a telegram log or one of its lines, for an upload's detail.
var logs = catalogue{
	"log.no_telegram":       {Other: "it holds no telegram"},
	"log.cut":               {Other: "it is cut short, and was read no further than its last whole line"},
	"log.packed_too_large":  {Other: "a packed log may have {{.MiB}} MiB: unpack it, or save it as CSV"},
	"log.unpacks_too_large": {Other: "it unpacks to more than {{.MiB}} MiB: unpack it and import that"},
	"log.gzip_cut":          {Other: "the gzip file is cut short"},
	"log.gzip_followed":     {Other: "the gzip file is followed by other bytes"},
	"log.gzip_damaged":      {Other: "the gzip file is damaged"},
	"log.bad_line":          {Other: "line {{.Line}}: {{.Cause}}"},

	"line.too_long":       {Other: "longer than {{.Bytes}} bytes"},
	"line.no_telegram":    {Other: "not a telegram: no hex digits on the line begin like a frame and have its length"},
	"line.not_whole":      {Other: "the telegram is not as long as its first byte says: it is cut short or damaged"},
	"line.key":            {Other: "this looks like a key, not a telegram"},
	"line.not_closed":     {Other: "the telegram has no closing |: the line was cut short"},
	"line.run_together":   {Other: "text follows the telegram's +seconds: two lines may have run together"},
	"line.rtl_crc":        {Other: "rtl_wmbus line: the CRC field is neither 0 nor 1"},
	"line.rtl_no_frame":   {Other: "rtl_wmbus line: the frame, its eighth field, is missing"},
	"line.rtl_field":      {Other: "rtl_wmbus line: {{.Cause}}"},
	"line.not_hex":        {Other: "{{.Quoted}} is not a hex digit (in byte {{.Byte}} of the frame)"},
	"line.odd_digits":     {Other: "odd number of hex digits: one is missing or too many"},
	"line.punctuation":    {Other: "{{.Quoted}} may only stand between single bytes"},
	"line.empty_telegram": {Other: "the telegram is empty"},
	"line.frame_too_long": {Other: "a frame of {{.Bytes}} bytes is longer than any telegram"},
	"line.several_times":  {Other: "the line has several times, and nothing says which is the telegram's"},
	"line.time_form":      {Other: "the time is not in a form that can be read: write it as 2026-03-13 03:00:00"},
	"line.no_such_day":    {Other: "the time is not in the calendar or on the clock"},
	"line.day_order":      {Other: "the date may begin with the day or with the month: write it as 2026-03-13 or 13.03.2026"},
	"line.unknown_zone":   {Other: "the time's zone is not known: write its offset instead"},
	"line.other_zone":     {Other: "the time's zone {{.Named}} is not that of {{.Zone}}: write its offset instead"},
	"line.skipped_time":   {Other: "the clocks of {{.Zone}} skipped {{.Time}}: was the log written in another time zone?"},
}

// The messages without arguments.
var (
	LogNoTelegram     = build("log.no_telegram")
	LogCut            = build("log.cut")
	LogGzipCut        = build("log.gzip_cut")
	LogGzipFollowed   = build("log.gzip_followed")
	LogGzipDamaged    = build("log.gzip_damaged")
	LineNoTelegram    = build("line.no_telegram")
	LineNotWhole      = build("line.not_whole")
	LineKey           = build("line.key")
	LineNotClosed     = build("line.not_closed")
	LineRunTogether   = build("line.run_together")
	LineRTLCRC        = build("line.rtl_crc")
	LineRTLNoFrame    = build("line.rtl_no_frame")
	LineOddDigits     = build("line.odd_digits")
	LineEmptyTelegram = build("line.empty_telegram")
	LineSeveralTimes  = build("line.several_times")
	LineTimeForm      = build("line.time_form")
	LineNoSuchDay     = build("line.no_such_day")
	LineDayOrder      = build("line.day_order")
	LineUnknownZone   = build("line.unknown_zone")
)

// LogPackedTooLarge gives the limit before unpacking.
func LogPackedTooLarge(mib int) Message { return build("log.packed_too_large", number("MiB", mib)) }

// LogUnpacksTooLarge gives the limit after unpacking.
func LogUnpacksTooLarge(mib int) Message { return build("log.unpacks_too_large", number("MiB", mib)) }

// LogBadLine tells why a line was passed over.
func LogBadLine(line int, cause Message) Message {
	return build("log.bad_line", number("Line", line), nested("Cause", cause))
}

// LineTooLong gives the limit.
func LineTooLong(bytes int) Message { return build("line.too_long", count("Bytes", bytes)) }

// LineRTLField tells of a bad field in a line of rtl_wmbus.
func LineRTLField(cause Message) Message { return build("line.rtl_field", nested("Cause", cause)) }

// LineNotHex takes the character in its quotes.
func LineNotHex(quoted string, place int) Message {
	return build("line.not_hex", text("Quoted", quoted), number("Byte", place))
}

// LinePunctuation takes the character in its quotes.
func LinePunctuation(quoted string) Message { return build("line.punctuation", text("Quoted", quoted)) }

// LineFrameTooLong gives the frame's length.
func LineFrameTooLong(bytes int) Message { return build("line.frame_too_long", count("Bytes", bytes)) }

// LineOtherZone is for a zone's abbreviation that is not the site's.
func LineOtherZone(named, zone string) Message {
	return build("line.other_zone", text("Named", named), text("Zone", zone))
}

// LineSkippedTime is for a local time that the change to summer time left out.
func LineSkippedTime(zone, time string) Message {
	return build("line.skipped_time", text("Zone", zone), text("Time", time))
}
