package message

// uploads word the detail of an upload, in clauses without a capital or a full stop.
var uploads = catalogue{
	"upload.frames_cut": {
		One:   "the gateway cut {{.Frames}} frame short: raise its max_data_len to {{.Length}} or more",
		Other: "the gateway cut {{.Frames}} frames short: raise its max_data_len to {{.Length}} or more",
	},
}

// UploadFramesCut tells of frames that were longer than the gateway records, and of the length that they need.
func UploadFramesCut(frames, length int) Message {
	return build("upload.frames_cut", count("Frames", frames), number("Length", length))
}
