package family

import (
	"encoding/hex"
	"strings"

	"amrftp/meters/internal/records"
)

// families lists every family. Where two claim a frame, the first has it.
var families = []*Family{
	&apator08, &apator162, &apator172, &apatorEITN40, &apatorEITN30, &apatorElf2, &apatorNA1, &apatorUltrimis,
	&aquastream, &topas,
	&bfw240,
	&bmetersHydrocalm3, &bmetersHydrocalm4, &bmetersHydroclima, &bmetersHydrodigit, &bmetersIWM, &bmetersRFM,
	&diehlPRIOS, &diehlRealData, &diehlUnknownPRIOS, &diehlOMS, &diehlHydrus, &diehlSharky, &hydrometerSharky,
	&ebz,
	&engelmannCooling, &engelmannFAW, &engelmannMonthEnds, &engelmannSensostar, &engelmannWaterstar, &lorenzWaterstar,
	&gwfWater,
	&ime,
	&kadenWater, &picoflux,
	&kamstrup, &kamstrup602, &kamstrupPressure,
	&lansen, &lansenDoor, &lansenSmoke,
	&maddalenaEVO, &maddalenaMicroclima,
	&nzr,
	&qundis, &qundisSmoke,
	&schneider,
	&softlink,
	&techemAllocator, &techemHeat, &techemSmoke, &techemWater50, &techemWater,
	&weptech,
	&zenner, &zennerAllocator, &zennerC5, &zennerMinomess, &zennerWater,
}

// Formats holds the compact formats of all families.
var Formats = func() *records.Catalogue {
	var formats []*records.Format
	for _, family := range families {
		for _, headers := range family.Formats {
			formats = append(formats, format(headers))
		}
	}
	return records.NewCatalogue(formats)
}()

// format parses record headers in this package's tables.
func format(headers string) *records.Format {
	f, err := records.ParseFormat(fromHex(headers))
	if err != nil {
		panic(err)
	}
	return f
}

func fromHex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}
