package adeunis_test

import (
	"testing"

	"amrftp/gp2"
	"amrftp/internal/source"
	"amrftp/internal/source/adeunis"
	"amrftp/meters"
)

func encrypt(t *testing.T, wrapping gp2.Wrapping, records ...gp2.Record) []byte {
	t.Helper()
	return gp2.Wrap(encode(t, nil, records...), wrapping, gp2.FactoryKey(), rightIV)
}

func TestFirstRecordCountsOnlyUnderAConfirmedIV(t *testing.T) {
	content := encrypt(t, gp2.AES, heard(0, 2, 100), heard(1, 4, 100))
	mistyped := rightIV
	mistyped[12] ^= 1
	for name, c := range map[string]struct {
		ivs    []source.IV
		frames int
		awaits source.Awaits
		wrong  bool
	}{
		"none":                         {nil, 1, source.AwaitsIV, false},
		"wrong":                        {[]source.IV{{Value: gp2.IV{1}}}, 1, source.AwaitsIV, true},
		"unconfirmed":                  {[]source.IV{{Value: rightIV}}, 1, source.AwaitsIVProof, false},
		"confirmed":                    {[]source.IV{{Value: rightIV, Confirmed: true}}, 2, "", false},
		"a slip after a confirmed one": {[]source.IV{{Value: mistyped}, {Value: rightIV, Confirmed: true}}, 2, "", false},
	} {
		got := read(t, content, c.ivs...)
		wrong := got.IV != nil && adeunis.NewestIVIsWrong(got.IV)
		if len(got.Frames) != c.frames || got.Awaits != c.awaits || wrong != c.wrong {
			t.Errorf("%s: %d frames, awaiting %q, wrong IV %t", name, len(got.Frames), got.Awaits, wrong)
		}
	}
}

func TestSupportForAnIV(t *testing.T) {
	first, other := heard(0, 2, 200), heard(1, 4, 100)
	for name, c := range map[string]struct {
		content []byte
		// opensAs is the number whose key opens the frames, if any.
		opensAs meters.ID
		shared  bool
		want    adeunis.Strength
	}{
		"a checksum":                 {content: encrypt(t, gp2.GzipThenAES, first), want: adeunis.Proof},
		"the meter's own key":        {content: encrypt(t, gp2.AES, first, other), opensAs: "00000002", want: adeunis.Proof},
		"a shared key":               {content: encrypt(t, gp2.AES, first, other), opensAs: "00000002", shared: true, want: adeunis.WitnessIfHeard},
		"another number's key":       {content: encrypt(t, gp2.AES, first, other), opensAs: "00000009", want: adeunis.WitnessIfHeard},
		"the meter again, alike":     {content: encrypt(t, gp2.AES, first, other, heard(9, 2, 202)), want: adeunis.Witness},
		"the meter again, unlike":    {content: encrypt(t, gp2.AES, first, other, heard(9, 2, 203)), want: adeunis.NoSupport},
		"long before the next meter": {content: encrypt(t, gp2.AES, first, heard(3601, 4, 100)), opensAs: "00000002", want: adeunis.NoSupport},
	} {
		decoder := meters.NewDecoder(nil)
		got := adeunis.SupportFor(read(t, c.content, source.IV{Value: rightIV}), adeunis.Decoder{
			Decode: func(f source.Frame) []meters.Result {
				results := f.Decode(decoder)
				if c.opensAs != "" {
					results[0].Security, results[0].KeyID = meters.Decrypted, c.opensAs
				}
				return results
			},
			SharedKey: func(meters.ID, meters.Key) bool { return c.shared },
		})
		if got.Strength != c.want {
			t.Errorf("%s: the strength is %d, want %d", name, got.Strength, c.want)
		}
	}
}

func TestThreeDifferentWitnessesConfirmAnIV(t *testing.T) {
	var iv source.IV
	for i, step := range []struct {
		strength           adeunis.Strength
		meter              byte
		changed, confirmed bool
	}{
		{adeunis.Witness, 1, true, false},
		{adeunis.Witness, 1, false, false},
		{adeunis.Witness, 2, true, false},
		{adeunis.WitnessIfHeard, 3, false, false},
		{adeunis.Witness, 3, true, true},
	} {
		var changed bool
		iv, changed = adeunis.Support{Strength: step.strength, Link: [8]byte{step.meter}}.AddTo(iv)
		if changed != step.changed || iv.Confirmed != step.confirmed {
			t.Errorf("step %d: changed %t, confirmed %t", i, changed, iv.Confirmed)
		}
	}
}
