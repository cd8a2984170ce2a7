// Package meters turns wireless M-Bus telegrams (EN 13757, OMS), wired M-Bus
// long frames and the payloads of LoRaWAN meters into readings. It identifies each
// meter by itself and knows nothing of storage or the network.
//
// Make a [Decoder] with a [KeySource] and call [Decoder.Decode] for each frame.
// A [Result] has a [State], which says why a frame gave no reading, the meter's
// [Identity], every [Value] with the billing register as Main, and any [Alarm].
// [Decoder.Explain] tells what each byte means. [Decoder.DecodeLoRaWAN] reads an [Uplink].
//
// Numbers are exact ([Decimal]). A value that the meter marks as missing is left
// out, and Main is nil rather than doubtful.
package meters

// Revision is raised when a release reads more or better than the one before,
// so that whoever stores frames knows to decode them again: also those that
// were read, since a later revision may correct a value or a meter's name.
const Revision = 3
