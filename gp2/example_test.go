package gp2_test

import (
	"fmt"
	"log"
	"os"

	"amrftp/gp2"
)

// An encrypted file can be read from its second record on without the IV.
func ExampleRead() {
	const base = "0999208001A_131107_154700.gp2.aes.gz"
	content, err := os.ReadFile("testdata/" + base)
	if err != nil {
		log.Fatal(err)
	}
	name, _ := gp2.ParseName(base)
	file, err := gp2.Read(content, name, gp2.Secrets{})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Printf("gateway %v, %v, IV %v, battery %v V\n", name.Serial, file.Wrapping, file.IVFit, file.Trailer.InternalBattery)
	for _, record := range file.Records {
		dBm, _ := record.RSSI.DBm()
		fmt.Printf("%v %d dBm %X...\n", record.Time, dBm, record.Frame[:10])
	}
	// Output:
	// gateway 0208001A, aes+gzip, IV missing, battery 3.6 V
	// 2013-11-07 15:43:02 +0000 UTC -81 dBm 27442D2C576866323002...
	// 2013-11-07 15:43:18 +0000 UTC -80 dBm 2D442D2C576866323002...
	// 2013-11-07 15:44:40 +0000 UTC -96 dBm 43449315785634123303...
}
