package message

// periods word how a closed row would now differ, in whole sentences. A figure is a number with its unit.
var periods = catalogue{
	"period.figure_changed": {Other: "{{.Meter}} was billed {{.Billed}}, and would now be {{.Now}}."},
	"period.figure_gone":    {Other: "{{.Meter}} was billed {{.Billed}}, and would now have no figure."},
	"period.figure_came":    {Other: "{{.Meter}} had no figure, and can be completed with {{.Now}}."},
}

// PeriodRowChanged tells of a meter's closed figure and its present one. Either may be "".
func PeriodRowChanged(meter, billed, now string) Message {
	switch {
	case billed == "":
		return build("period.figure_came", text("Meter", meter), text("Now", now))
	case now == "":
		return build("period.figure_gone", text("Meter", meter), text("Billed", billed))
	}
	return build("period.figure_changed", text("Meter", meter), text("Billed", billed), text("Now", now))
}
