package message

// reports word what is wrong with a file of a Diehl or an Elvaco gateway.
var reports = catalogue{
	"report.entry":        {Other: "entry {{.Entry}}: {{.Cause}}"},
	"report.damaged":      {Other: "the file cannot be read beyond byte {{.Offset}}: {{.Cause}}"},
	"report.no_frame":     {Other: "it holds no telegram in hex"},
	"report.no_rows":      {Other: "the report holds no row with a reading"},
	"report.unknown_row":  {Other: "it is neither a raw telegram nor a row below a heading with the column serial-number"},
	"report.columns":      {Other: "its number of columns is {{.Columns}}, and that of its heading is {{.Heading}}"},
	"report.cell":         {Other: "{{.Quoted}} in the column {{.Column}} is not as the gateway writes it"},
	"report.device_type":  {Other: "the device type {{.Quoted}} is not known: choose a raw report template on the gateway to read this meter"},
	"report.no_maker":     {Other: "its decoded rows do not name the meters' manufacturer, and so give no reading: choose a raw report template on the gateway, or one such as 3115"},
	"report.skipped_time": {Other: "the clocks of {{.Zone}} skipped {{.Time}}: if the gateway keeps winter time all year, give it a time zone with a fixed offset"},
}

// The messages without arguments.
var (
	ReportNoFrame    = build("report.no_frame")
	ReportNoRows     = build("report.no_rows")
	ReportUnknownRow = build("report.unknown_row")
	ReportNoMaker    = build("report.no_maker")
)

// ReportEntry says which of a file's telegrams was passed over, counting from 1.
func ReportEntry(entry int, cause Message) Message {
	return build("report.entry", number("Entry", entry), nested("Cause", cause))
}

// ReportDamaged is for XML or JSON that goes wrong before its end.
func ReportDamaged(offset int64, cause Message) Message {
	return build("report.damaged", number("Offset", offset), nested("Cause", cause))
}

// ReportColumns is for a row that does not fit its heading.
func ReportColumns(columns, heading int) Message {
	return build("report.columns", number("Columns", columns), number("Heading", heading))
}

// ReportCell takes the cell and its column's heading in their quotes.
func ReportCell(quoted, column string) Message {
	return build("report.cell", text("Quoted", quoted), text("Column", column))
}

// ReportDeviceType takes the words in their quotes.
func ReportDeviceType(quoted string) Message {
	return build("report.device_type", text("Quoted", quoted))
}

// ReportSkippedTime is for a local time that the change to summer time left out.
func ReportSkippedTime(zone, time string) Message {
	return build("report.skipped_time", text("Zone", zone), text("Time", time))
}
