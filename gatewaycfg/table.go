package gatewaycfg

import "slices"

const (
	factoryKey = "01020304050607080910111213141516" // guide 6.1.2
	parked     = 1                                  // the value of State
	maxVersion = 999_999_999                        // guide 5.1.1.1: nine digits
	maxText    = 128                                // ours: the guide gives no limit

	timeServer Field = "ntp_addr"

	riskNetwork = "With a wrong value the gateway cannot join the mobile network and never connects again, which takes a site visit."
	riskServer  = "With a wrong value the gateway cannot log in and may never connect again, which takes a site visit."
	riskModem   = "The guide does not explain it, and its name suggests that a wrong value could stop the gateway from connecting."
	riskUnknown = "The guide does not explain it, so the effect is unknown."
)

var (
	offOn = []Choice{{"0", "off"}, {"1", "on"}}
	noYes = []Choice{{"no", "no"}, {"yes", "yes"}}

	versionParam = Param{Name: FieldVersion, Label: "Version", Kind: KindNumber, Min: 1, Max: maxVersion, Default: "1"}
)

// params is the one description of the parameters (guide 5.1.1.2 and 5.1.1.3).
var params = slices.Concat(
	group("Mobile network",
		Param{Name: APN, Label: "APN", Kind: KindAPN, Required: true, Risk: riskNetwork, Confirm: true,
			Help: "The access point name from the SIM card's operator."},
		Param{Name: BackupAPN, Label: "Backup APN", Kind: KindAPN, Risk: riskNetwork, Confirm: true,
			Help: "Usually the same as the APN."},
		Param{Name: PIN, Label: "SIM PIN", Kind: KindPIN, Default: "0000", Secret: true, Credential: true, Confirm: true,
			Help: "The PIN of the SIM card sealed inside the gateway.",
			Risk: "A wrong PIN can lock the sealed SIM card, and the gateway never connects again."},
		Param{Name: OperatorLogin, Label: "Operator login", Kind: KindText, Max: maxText, Credential: true, Risk: riskNetwork, Confirm: true,
			Help: "The user name for the APN, if the operator asks for one."},
		Param{Name: OperatorPassword, Label: "Operator password", Kind: KindText, Max: maxText, Secret: true, Credential: true, Risk: riskNetwork, Confirm: true,
			Help: "The password for the APN, if the operator asks for one."},
		Param{Name: timeServer, Label: "Time server", Kind: KindHost, optional: true, warn: true,
			Help: "The NTP server that sets the gateway's clock.",
			Risk: "A gateway that cannot set its clock wakes at the wrong hours and stamps its frames wrongly."},
	),
	group("Data server",
		Param{Name: DataAddress, Label: "Data FTP address", Kind: KindAddress, Required: true, Risk: riskServer, Confirm: true, element: "cust",
			Help: "Where the gateway sends its files, as seen from the mobile network. The port is 21 unless given."},
		Param{Name: DataLogin, Label: "Data FTP login", Kind: KindText, Max: maxText, Required: true, Credential: true, Risk: riskServer, Confirm: true, element: "cust",
			Help: "The FTP account for data files."},
		Param{Name: DataPassword, Label: "Data FTP password", Kind: KindText, Max: maxText, Secret: true, Credential: true, Risk: riskServer, Confirm: true, element: "cust",
			Help: "The password of the data account."},
		Param{Name: DataPath, Label: "Data folder", Kind: KindText, Max: maxText, Default: "/DATA", warn: true, element: "cust", spelling: "ftp-path",
			Help: "The folder for data files. amrftp accepts any.",
			Risk: "An FTP server other than amrftp refuses uploads to a folder that it lacks."},
	),
	group("Control server",
		Param{Name: ControlAddress, Label: "Control FTP address", Kind: KindAddress, Required: true, Risk: riskServer, Confirm: true, element: "cust",
			Help: "Where the gateway fetches configs, meter lists and firmware, and leaves its log. Usually the data address."},
		Param{Name: ControlLogin, Label: "Control FTP login", Kind: KindText, Max: maxText, Required: true, Credential: true, Risk: riskServer, Confirm: true, element: "cust",
			Help: "The FTP account for control files. It may be the data account."},
		Param{Name: ControlPassword, Label: "Control FTP password", Kind: KindText, Max: maxText, Secret: true, Credential: true, Risk: riskServer, Confirm: true, element: "cust",
			Help: "The password of the control account."},
		Param{Name: ControlPath, Label: "Control folder", Kind: KindText, Max: maxText, Default: "/CONTROL", Confirm: true, element: "cust",
			Help: "The folder for control files, set at the factory. amrftp accepts any.",
			Risk: "Only the factory is meant to set it; a gateway that looks in the wrong folder never finds another config."},
	),
	group("Radio",
		Param{Name: ListenSeconds, Label: "Listening time", Unit: "s", Kind: KindNumber, Min: 1, Max: 3000, Default: "180", element: "wmb",
			Help: "How long the gateway listens at each wake-up.",
			Risk: "Too short a time misses meters that send rarely; a long one costs battery."},
		Param{Name: RadioMode, Label: "wM-Bus mode", Kind: KindChoice, Default: "7", warn: true, element: "wmb",
			Choices: []Choice{{"0", "S1, short preamble"}, {"1", "S1, long preamble"}, {"2", "R, one way"}, {"3", "T1"},
				{"4", "R"}, {"5", "S2, short preamble"}, {"6", "T2"}, {"7", "T and C"}, {"8", "T1, 12 %"}},
			Help: "The radio mode in which the meters send.",
			Risk: "Meters that send in another mode are no longer heard."},
		Param{Name: MaxMeters, Label: "Meter limit", Kind: KindNumber, Min: 1, Max: 5000, Default: "100", element: "wmb",
			Help: "The most meters recorded in one listening, the neighbours' included.",
			Risk: "Meters beyond the limit are dropped without notice."},
		Param{Name: MaxFrameLength, Label: "Longest frame", Unit: "bytes", Kind: KindNumber, Min: 1, Max: 255, Default: "255", element: "wmb",
			Help: "How much of a frame is kept. Some meters send more than 170 bytes.",
			Risk: "Longer frames are cut and cannot be read."},
		Param{Name: MultiFrame, Label: "Several frames per meter", Kind: KindChoice, Choices: offOn, Default: "0", element: "wmb",
			Help: "Keep a meter's different frames in one listening, and not only the first.",
			Risk: "Kamstrup meters send 7 frames in 8 in a compact form, so with this off the full frame that explains them may never arrive."},
	),
	group("Data files",
		Param{Name: Compress, Label: "Compress files", Kind: KindChoice, Choices: offOn, Default: "0",
			Help: "Send files with gzip, which saves about 40 % of the traffic."},
		Param{Name: Encrypt, Label: "Encrypt files", Kind: KindChoice, Choices: offOn, Default: "0",
			Help: "Send files with AES-128-CBC.",
			Risk: "The server needs the IV, which only the manufacturer gives out: without it the first frame of each file is withheld, and a file compressed before encryption cannot be read."},
		Param{Name: FileKey, Label: "File key", Kind: KindKey, Default: factoryKey, Secret: true, Credential: true, warn: true,
			Help: "The key for encrypted files. The default is the factory's, which is public.",
			Risk: "Encrypted files cannot be read until the server has the same key."},
		Param{Name: "output_format", Label: "File format", Kind: KindChoice, Choices: []Choice{{"2", "GP2"}}, Default: "2",
			Help: "GP2 is the only format."},
	),
	group("Operation",
		Param{Name: State, Label: "State", Kind: KindChoice, Choices: []Choice{{"1", "parked"}, {"2", "running"}}, Default: "2",
			Help: "Park a gateway only to store or ship it.",
			Risk: "A parked gateway sleeps until someone holds a magnet to it."},
		Param{Name: InstallDuration, Label: "Installation mode duration", Unit: "min", Kind: KindNumber, Max: 65535, Default: "0",
			Help: "How long the gateway makes extra scans, to help place it. 0 is off.",
			Risk: "Frequent scans can use up years of battery."},
		Param{Name: InstallPeriod, Label: "Installation mode interval", Unit: "min", Kind: KindNumber, Max: 1440, Default: "0", spelling: "indt_p",
			Help: "The time between two of those scans. 0 is off.",
			Risk: "Frequent scans can use up years of battery."},
	),
	group("Undocumented",
		undocumented("gprs_tmo", "GPRS timeout", KindNumber, "180").confirmed(),
		undocumented("gsm_tmo", "GSM timeout", KindNumber, "180").confirmed(),
		undocumented("quad_band", "Quad band", KindChoice, "yes").confirmed(),
		undocumented("auto_connection", "Automatic connection", KindChoice, "no").confirmed(),
		undocumented("gprs_running_mode", "GPRS running mode", KindNumber, "2").confirmed(),
		undocumented("ftp_flag", "FTP flag", KindNumber, "1").confirmed(),
		undocumented("ftp_mode", "FTP mode", KindNumber, "1").confirmed(),
		undocumented("retry_timeout", "Retry timeout", KindNumber, "4"),
		undocumented("send_tmo", "Send timeout", KindNumber, "10800"),
		undocumented("keep_alive", "Keep-alive", KindNumber, "8"),
		undocumented("fragment", "Fragment size", KindNumber, "4000"),
		undocumented("enable_serialize", "Serialise", KindChoice, "no"),
		undocumented("address", "KNET address", KindHost, ""),
		undocumented("knet_port", "KNET port", KindNumber, ""),
		undocumented("address_bck", "Backup KNET address", KindHost, ""),
		undocumented("knet_port_bck", "Backup KNET port", KindNumber, ""),
		undocumented("uart", "UART wake-up", KindNumber, "1"),
		undocumented("si_flow", "Serial flow", KindNumber, "2"),
		undocumented("max_size_save", "Saved size limit", KindNumber, "200000"),
		undocumented("wmb_dump", "wM-Bus dump", KindNumber, "1"),
		undocumented("wmb_ch", "wM-Bus channel", KindNumber, "0"),
		undocumented("data_struct", "Data structure", KindNumber, "1"),
	),
)

func group(name string, members ...Param) []Param {
	for i := range members {
		members[i].Group = name
	}
	return members
}

// undocumented describes a parameter known only from the guide's example. Its
// label is a guess from its name, and its range is only a check of form.
func undocumented(name Field, label string, kind Kind, example string) Param {
	p := Param{
		Name: name, Label: label, Kind: kind, Default: example, Undocumented: true,
		Help: "Change it only on the manufacturer's advice.", Risk: riskUnknown,
		warn: true, optional: example == "",
	}
	if kind == KindNumber {
		p.Max = 999_999_999
	}
	if kind == KindChoice {
		p.Choices = noYes
	}
	return p
}

func (p Param) confirmed() Param {
	p.Confirm, p.Risk = true, riskModem
	return p
}

// line is one element of the guide's example, with its attributes in order.
type line struct {
	tag    string
	fields []Field
}

// layout is the shape of the guide's example (5.1.1.2). The filter and the
// calendar follow it.
var layout = []line{
	{"syst", []Field{FieldVersion}},
	{"syst", []Field{"enable_serialize", "retry_timeout", "fragment", "auto_connection", "quad_band"}},
	{"syst", []Field{"address", "knet_port", "address_bck", "knet_port_bck"}},
	{"syst", []Field{APN, BackupAPN}},
	{"syst", []Field{"gprs_tmo", "gsm_tmo", PIN, OperatorLogin, OperatorPassword}},
	{"syst", []Field{timeServer}},
	{"wakeup", []Field{"uart"}},
	{"cust", []Field{"send_tmo", "si_flow", "keep_alive"}},
	{"syst", []Field{"ftp_flag", "ftp_mode", DataAddress, DataLogin, DataPassword, DataPath}},
	{"syst", []Field{ControlAddress, ControlLogin, ControlPassword, ControlPath}},
	{"cust", []Field{ListenSeconds, RadioMode, MaxMeters, MaxFrameLength, MultiFrame, "max_size_save", "wmb_dump", "wmb_ch"}},
	{"cust", []Field{"gprs_running_mode"}},
	{"cust", []Field{Encrypt, "data_struct", "output_format", Compress, FileKey}},
	{"syst", []Field{State, InstallDuration, InstallPeriod}},
}

// lineOf returns the index in layout of the line that holds a parameter.
func lineOf(name Field) int {
	return slices.IndexFunc(layout, func(l line) bool { return slices.Contains(l.fields, name) })
}

// place is an attribute of an element.
type place struct{ tag, key string }

// paramAt finds a parameter under either of the guide's spellings.
var paramAt = func() map[place]*Param {
	at := map[place]*Param{}
	for _, l := range layout {
		for _, name := range l.fields {
			p := findParam(name)
			for _, tag := range []string{l.tag, p.element} {
				for _, key := range []string{string(name), p.spelling} {
					if tag != "" && key != "" {
						at[place{tag, key}] = p
					}
				}
			}
		}
	}
	return at
}()
