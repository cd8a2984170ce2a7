package message

// looks word what a file looks like that no source reads, as its upload's detail.
var looks = catalogue{
	"look.webdyn_easy": {Other: "it looks like a WebdynEasy's BSON file, which this release does not read"},
	"look.webdyn_rf":   {Other: "it looks like a WebdynRF's file, which this release does not read"},
	"look.diehl_rdc":   {Other: "it looks like a Diehl RDC's compressed XML, which this release does not read"},
	"look.sontex_646":  {Other: "it looks like a Sontex Supercom 646's file, which this release does not read"},
	"look.temporary":   {Other: "it has a temporary name, and has not been renamed"},
	"look.empty":       {Other: "it is empty"},
	"look.gzip":        {Other: "it looks like gzip, which this release does not read"},
	"look.zip":         {Other: "it looks like a ZIP archive, which this release does not read"},
	"look.bson":        {Other: "it looks like BSON, which this release does not read"},
	"look.xml":         {Other: "it looks like XML, which this release does not read"},
	"look.json":        {Other: "it looks like JSON, which this release does not read"},
	"look.text":        {Other: "it looks like text, which this release does not read"},
	"look.binary":      {Other: "it looks like binary data, which this release does not read"},

	"upload.gateway_limit": {Other: "its FTP account has reached its limit of gateways; it is read when the limit is raised"},
	"alert.upload_kept": {
		One:   "{{.File}} is kept unread: {{.Cause}}.",
		Other: "{{.File}} is kept unread: {{.Cause}}. It is the newest of {{.Uploads}}.",
	},
	"upload.marker": {Other: "a marker, with nothing to read"},
}

// The looks of a file.
var (
	LookWebdynEasy = build("look.webdyn_easy")
	LookWebdynRF   = build("look.webdyn_rf")
	LookDiehlRDC   = build("look.diehl_rdc")
	LookSontex646  = build("look.sontex_646")
	LookTemporary  = build("look.temporary")
	LookEmpty      = build("look.empty")
	LookGzip       = build("look.gzip")
	LookZIP        = build("look.zip")
	LookBSON       = build("look.bson")
	LookXML        = build("look.xml")
	LookJSON       = build("look.json")
	LookText       = build("look.text")
	LookBinary     = build("look.binary")
)

// What else is said of files that give no frames.
var (
	UploadGatewayLimit = build("upload.gateway_limit")
	UploadMarker       = build("upload.marker")
)

// AlertUploadKept tells of the newest of some uploads that look alike, and that no source reads.
func AlertUploadKept(file string, cause Message, uploads int) Message {
	return build("alert.upload_kept", text("File", file), nested("Cause", cause), count("Uploads", uploads))
}
