package message

// uploads word the detail of an upload, in clauses without a capital or a full stop.
var uploads = catalogue{
	"upload.empty":           {Other: "the file is empty"},
	"upload.unknown_file":    {Other: "its name is not that of a gateway's file, and it is no log of telegrams"},
	"upload.unknown_kind":    {Other: `this release cannot read an upload of the kind "{{.Kind}}"`},
	"upload.set_aside":       {Other: "gateway {{.Serial}} belongs to another FTP account; the file is read if the gateway is given to the account that sent it"},
	"upload.failed":          {Other: "reading it failed: {{.Cause}}"},
	"upload.panic":           {Other: "a fault in amrftp: {{.Cause}}"},
	"upload.too_many_frames": {Other: "only its first {{.Frames}} frames were read, which is the limit for one upload"},
	"upload.meter_limit": {
		One:   "the FTP account has reached its limit of meters, so {{.Frames}} frame of a new meter waits until the limit is raised",
		Other: "the FTP account has reached its limit of meters, so {{.Frames}} frames of new meters wait until the limit is raised",
	},
	"upload.frames_nameless": {
		One:   "{{.Frames}} frame is too short or too damaged to name a meter",
		Other: "{{.Frames}} frames are too short or too damaged to name a meter",
	},
	"upload.frames_cut": {
		One:   "the gateway cut {{.Frames}} frame short: raise its max_data_len to {{.Length}} or more",
		Other: "the gateway cut {{.Frames}} frames short: raise its max_data_len to {{.Length}} or more",
	},
	"upload.clock_wrong": {
		One:   "the gateway's clock was wrong for {{.Frames}} frame, left out of billing",
		Other: "the gateway's clock was wrong for {{.Frames}} frames, left out of billing",
	},
	"upload.no_credible_time": {
		One:   "{{.Frames}} frame has no credible time, and so no part in billing",
		Other: "{{.Frames}} frames have no credible time, and so no part in billing",
	},
	"upload.times_corrected": {
		One:   "the clock was days off for {{.Frames}} frame, which was given the right time",
		Other: "the clock was days off for {{.Frames}} frames, which were given the right time",
	},
	"upload.times_doubted": {
		One:   "another clock contradicts the time of {{.Frames}} frame, left out of billing",
		Other: "another clock contradicts the time of {{.Frames}} frames, left out of billing",
	},
	"upload.more_notes":          {Other: "and {{.Notes}} more"},
	"upload.more_in_later_parts": {Other: "and more in its later parts"},

	"upload.not_gp2":            {Other: "not a GP2 file: it holds no record and no trailer"},
	"upload.unpacks_too_large":  {Other: "the file holds more than 16 MiB, far more than a gateway stores"},
	"upload.breaks_off":         {Other: "the file breaks off before its end"},
	"upload.no_file_key":        {Other: "the file is encrypted, and none of the known file keys fits"},
	"upload.needs_iv":           {Other: "the file key fits, but the file is also compressed and cannot be read without the right IV"},
	"upload.iv_missing":         {Other: "its first record is withheld until the gateway's IV is entered"},
	"upload.iv_wrong":           {Other: "its first record is withheld: the IV does not fit"},
	"upload.iv_unconfirmed":     {Other: "its first record is withheld until the IV is confirmed"},
	"upload.cut_iv_unconfirmed": {Other: "it is cut and so has no checksum; it is read once the IV is confirmed"},
	"upload.damage":             {Other: "{{.Length}} bytes at offset {{.Offset}}: {{.Reason}}"},
	"damage.no_record":          {Other: "damaged, or not a record"},
	"damage.broken_off":         {Other: "the file ends in the middle of a record or trailer"},
	"damage.checksum":           {Other: "the gzip checksum is wrong, so none of this part can be trusted"},
	"damage.deflate":            {Other: "the compressed data is damaged, so none of this part can be trusted"},
	"damage.not_gzip":           {Other: "bytes that are not gzip follow the compressed data"},
	"upload.too_many_entries":   {Other: "only its last {{.Entries}} entries were read"},
	"upload.junk_lines": {
		One:   "{{.Lines}} line is not a log entry",
		Other: "{{.Lines}} lines are not a log entry",
	},
}

// The messages without arguments.
var (
	UploadEmpty            = build("upload.empty")
	UploadUnknownFile      = build("upload.unknown_file")
	UploadMoreInLaterParts = build("upload.more_in_later_parts")
	UploadNotGP2           = build("upload.not_gp2")
	UploadUnpacksTooLarge  = build("upload.unpacks_too_large")
	UploadBreaksOff        = build("upload.breaks_off")
	UploadNoFileKey        = build("upload.no_file_key")
	UploadNeedsIV          = build("upload.needs_iv")
	UploadIVMissing        = build("upload.iv_missing")
	UploadIVWrong          = build("upload.iv_wrong")
	UploadIVUnconfirmed    = build("upload.iv_unconfirmed")
	UploadCutIVUnconfirmed = build("upload.cut_iv_unconfirmed")
	DamageNoRecord         = build("damage.no_record")
	DamageBrokenOff        = build("damage.broken_off")
	DamageChecksum         = build("damage.checksum")
	DamageDeflate          = build("damage.deflate")
	DamageNotGzip          = build("damage.not_gzip")
)

// UploadUnknownKind is for an upload that a later release stored.
func UploadUnknownKind(kind string) Message { return build("upload.unknown_kind", text("Kind", kind)) }

// UploadSetAside is for a file in the name of another account's gateway.
func UploadSetAside(serial string) Message { return build("upload.set_aside", text("Serial", serial)) }

// UploadFailed is for an upload that the pipeline gave up.
func UploadFailed(cause Message) Message { return build("upload.failed", nested("Cause", cause)) }

// UploadPanic tells of a panic.
func UploadPanic(cause string) Message { return build("upload.panic", text("Cause", cause)) }

// UploadTooManyFrames gives the limit.
func UploadTooManyFrames(frames int) Message {
	return build("upload.too_many_frames", count("Frames", frames))
}

// UploadMeterLimit counts the frames that were not stored.
func UploadMeterLimit(frames int) Message {
	return build("upload.meter_limit", count("Frames", frames))
}

// UploadFramesNameless counts the frames that belong to no meter.
func UploadFramesNameless(frames int) Message {
	return build("upload.frames_nameless", count("Frames", frames))
}

// UploadFramesCut tells of frames that were longer than the gateway records, and of the length that they need.
func UploadFramesCut(frames, length int) Message {
	return build("upload.frames_cut", count("Frames", frames), number("Length", length))
}

// UploadClockWrong counts a gateway's frames whose time cannot be right.
func UploadClockWrong(frames int) Message {
	return build("upload.clock_wrong", count("Frames", frames))
}

// UploadNoCredibleTime is UploadClockWrong for a source without a clock of its own.
func UploadNoCredibleTime(frames int) Message {
	return build("upload.no_credible_time", count("Frames", frames))
}

// UploadTimesCorrected counts the frames that were moved in time.
func UploadTimesCorrected(frames int) Message {
	return build("upload.times_corrected", count("Frames", frames))
}

// UploadTimesDoubted counts the frames whose time could be neither trusted nor corrected.
func UploadTimesDoubted(frames int) Message {
	return build("upload.times_doubted", count("Frames", frames))
}

// UploadMoreNotes counts the notes for which there was no room.
func UploadMoreNotes(notes int) Message { return build("upload.more_notes", count("Notes", notes)) }

// UploadDamage tells of a stretch of a GP2 file that was passed over.
func UploadDamage(length, offset int, reason Message) Message {
	return build("upload.damage", count("Length", length), number("Offset", offset), nested("Reason", reason))
}

// UploadTooManyEntries gives the limit for a gateway's log.
func UploadTooManyEntries(entries int) Message {
	return build("upload.too_many_entries", count("Entries", entries))
}

// UploadJunkLines counts what was passed over in a gateway's log.
func UploadJunkLines(lines int) Message { return build("upload.junk_lines", count("Lines", lines)) }
