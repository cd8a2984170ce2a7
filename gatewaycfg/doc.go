// Package gatewaycfg reads and writes the files that control an Adeunis AMR
// gateway (user guide 2.5.2, section 5), and judges a change before it is sent.
// It does no I/O.
//
// # Editing a config
//
// Start from [New], [Parse] or [Config.Clone]. Draw a form from [Params],
// [Calendar.Grid] and [Config.Manufacturers]. The setters store exactly what
// they are given, so a form can show it again beside what [Config.Validate]
// finds wrong. [Config.Estimate] gives battery life and memory fill. Show people
// who may see no secrets only [Config.Redacted] and [Changes.Masked].
//
// # Publishing it
//
// Show [Diff] and [Assess], and stop unless the operator confirms where
// [Risks.NeedConfirmation]. Number the config with [NextVersion] and
// [Config.SetVersion]. Serve [Config.Bytes] under its [FileName], and point to
// it from the [Upgrade] file. A download proves nothing: only the gateway's log
// ([ParseLog], [LogEntry.ConfigOutcome]) tells that it was installed.
//
// # Meter lists
//
// [ParseMeterList] reads a list, [AssessMeterList] judges it, [FormatMeterList]
// writes it and [ClearMetersCommand] empties the gateway's own.
//
// Calendar days and hours are in UTC. Nothing here has met a real gateway:
// where the guide is silent, the comments say what is assumed.
package gatewaycfg
