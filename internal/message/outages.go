package message

// outages word why the database is unavailable, in clauses without a capital or a full stop.
var outages = catalogue{
	"outage.unreachable":  {Other: "the database cannot be reached"},
	"outage.disk_full":    {Other: "the database's disk is full"},
	"outage.disk_failing": {Other: "the database's disk is full or failing"},
	"outage.locked":       {Other: "the database is locked, or too slow to take a write"},
	"outage.read_only":    {Other: "the database is read-only"},
}

// OutageUnreachable is for a lost connection, and any cause that has no message of its own.
func OutageUnreachable() Message { return build("outage.unreachable") }

// OutageDiskFull is for a disk without room.
func OutageDiskFull() Message { return build("outage.disk_full") }

// OutageDiskFailing is for an input or output error.
func OutageDiskFailing() Message { return build("outage.disk_failing") }

// OutageLocked is for a write that waited too long.
func OutageLocked() Message { return build("outage.locked") }

// OutageReadOnly is for a database that refuses all writes.
func OutageReadOnly() Message { return build("outage.read_only") }
