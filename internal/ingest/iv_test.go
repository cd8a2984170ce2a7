package ingest_test

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"testing"

	"amrftp/gp2"
	"amrftp/internal/app"
	"amrftp/internal/fleet"
	"amrftp/internal/settings"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/keydb"
	"amrftp/internal/store/uploaddb"
)

var rightIV = must(gp2.ParseIV("A1B2C3D4E5F60718293A4B5C6D7E8F90"))

// mistypedIV turns the first record of meter 2 into one of meter 3, and so on.
func mistypedIV() gp2.IV {
	iv := rightIV
	iv[12] ^= 1
	return iv
}

func (p pipeline) uploadWrapped(wrapping gp2.Wrapping, records ...gp2.Record) int64 {
	p.t.Helper()
	content := gp2.Wrap(must(gp2.Encode(records, nil)), wrapping, gp2.FactoryKey(), rightIV)
	return p.importFile(gp2.FileName(gatewayA, records[0].Time, wrapping), content)
}

func (p pipeline) setIV(iv gp2.IV) {
	p.t.Helper()
	p.check(app.ChangeGateway(p.t.Context(), p.store, gatewayA, fleet.GatewayChange{FileIV: &iv}))
	p.finish()
}

func (p pipeline) wantIV(want keydb.IVStatus, readings int64) {
	p.t.Helper()
	gateway := must(gatewaydb.BySerial(p.t.Context(), p.store, gatewayA.String()))
	got := must(keydb.FileSecretsOf(p.t.Context(), p.store, gateway.ID)).IVStatus()
	if count := p.counts().Readings; got != want || count != readings {
		p.t.Errorf("the IV is %s with %d readings, want %s with %d", got, count, want, readings)
	}
}

func TestGzipChecksumConfirmsAnIV(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		bare := p.uploadWrapped(gp2.AES, heard(0, water(2, 2000)), heard(1, water(4, 4000)))
		p.wantUpload(bare, uploaddb.PartlyRead, "until the gateway's IV is entered")
		p.wantIV(keydb.IVMissing, 1)

		p.setIV(gp2.IV{1})
		p.wantUpload(bare, uploaddb.PartlyRead, "the IV does not fit")
		p.wantIV(keydb.IVWrong, 1)

		p.setIV(mistypedIV())
		p.wantUpload(bare, uploaddb.PartlyRead, "until the IV is confirmed")
		p.wantIV(keydb.IVUnconfirmed, 1)

		zipped := p.uploadWrapped(gp2.GzipThenAES, heard(900, water(6, 6000)))
		p.wantUpload(zipped, uploaddb.Waiting, "IV")
		p.wantIV(keydb.IVWrong, 1)

		p.setIV(rightIV)
		p.wantUpload(bare, uploaddb.Read, "")
		p.wantIV(keydb.IVConfirmed, 3)

		// A slip afterwards does not hide the IV that is confirmed.
		p.setIV(mistypedIV())
		p.uploadWrapped(gp2.AES, heard(1000, water(8, 8000)), heard(1001, water(4, 4001)))
		p.wantReadings("03-10 12:00:00 SEN-00000002 2", "03-10 12:00:01 SEN-00000004 4", "03-10 12:15:00 SEN-00000006 6",
			"03-10 12:16:40 SEN-00000008 8", "03-10 12:16:41 SEN-00000004 4.001")
	})
}

// mode5 is a Sensus water meter's frame at 1 m³, encrypted with otherKey.
func mode5(number uint32) []byte {
	address := "AE4C" + littleEndian(number) + "6807"
	block := fromHex("2F2F 2F2F2F2F 0413E8030000 2F2F2F2F")
	cipher.NewCBCEncrypter(must(aes.NewCipher(fromHex(otherKey))), fromHex(address+"0101010101010101")).CryptBlocks(block, block)
	return frameOf("44" + address + "7A 01 00 1005" + hex.EncodeToString(block))
}

func TestMetersOwnKeyConfirmsAnIV(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		p.uploadWrapped(gp2.AES, heard(0, fromHex(omniPowerFrame)), heard(1, water(4, 4000)))
		p.setIV(rightIV)
		p.wantIV(keydb.IVUnconfirmed, 1)
		p.addKeys(meterKey("32666857", omniPowerKey))
		p.wantIV(keydb.IVConfirmed, 2)
	})
}

func TestSharedKeyConfirmsNothing(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		// The wrong number changes one fill byte from 2F to 2F^20=0F, so the frame still opens.
		iv := rightIV
		iv[15] ^= 0x20
		p.addKeys(meterKey("20000002", otherKey), meterKey("00000004", otherKey))
		p.setIV(iv)
		p.uploadWrapped(gp2.AES, heard(0, mode5(2)), heard(1, mode5(4)))
		p.wantIV(keydb.IVUnconfirmed, 1)
	})
}

func TestSeveralFirstRecordsConfirmAnIV(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		// Six meters with consecutive numbers, heard on three days, each day starting with another.
		for day := range 3 {
			var records []gp2.Record
			for i := range 6 {
				number := uint32((2*day+i)%6 + 2)
				records = append(records, heard(day*86400+i, water(number, number*1000)))
			}
			p.uploadWrapped(gp2.AES, records...)
		}
		p.setIV(mistypedIV())
		p.wantIV(keydb.IVUnconfirmed, 15)
		p.setIV(rightIV)
		p.wantIV(keydb.IVConfirmed, 18)
	})
}

// The IV's fourth byte decides the day of the first record.
func ivOfTheDayBefore() gp2.IV {
	iv := rightIV
	iv[3] ^= 0x11 ^ 0x10
	return iv
}

func TestFirstRecordsOnAnotherDayConfirmNothing(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		for i := range 4 {
			meter, at := water(uint32(i+2), 1000), 86400+i*600
			p.uploadWrapped(gp2.AES, heard(at, meter), heard(at+1, water(9, uint32(i))), heard(at+100, meter))
		}
		p.setIV(ivOfTheDayBefore())
		p.wantIV(keydb.IVUnconfirmed, 8)
	})
}

func TestRightIVMendsWhatAMistypedOneGave(t *testing.T) {
	onBoth(t, func(_ *testing.T, p pipeline) {
		p.addKeys(meterKey("32666857", omniPowerKey))
		p.uploadWrapped(gp2.AES, heard(86400, fromHex(omniPowerFrame)), heard(86401, water(4, 4000)))
		minutesLater := rightIV
		minutesLater[5] ^= 2
		p.setIV(minutesLater)
		p.wantReadings("03-11 12:00:01 SEN-00000004 4", "03-11 12:02:00 KAM-32666857 2.06")
		p.setIV(rightIV)
		p.wantIV(keydb.IVConfirmed, 2)
		p.setIV(ivOfTheDayBefore()) // a slip afterwards moves nothing
		p.wantReadings("03-11 12:00:00 KAM-32666857 2.06", "03-11 12:00:01 SEN-00000004 4")
	})
}

func TestLateFileKeyOpensWaitingUploads(t *testing.T) {
	onBoth(t, func(t *testing.T, p pipeline) {
		p.check(app.ChangeSettings(t.Context(), p.store, settings.ChangeIV(rightIV)))
		keys := []gp2.Key{{1}, {2}}
		var uploads []int64
		for i, key := range keys {
			content := gp2.Wrap(must(gp2.Encode([]gp2.Record{heard(i, water(uint32(i+1), 1))}, nil)), gp2.GzipThenAES, key, rightIV)
			uploads = append(uploads, p.importFile(gp2.FileName(gatewayA, noon, gp2.GzipThenAES), content))
			p.wantUpload(uploads[i], uploaddb.Waiting, "file keys")
		}
		for _, key := range keys {
			p.check(app.ChangeGateway(t.Context(), p.store, gatewayA, fleet.GatewayChange{FileKey: &key}))
		}
		p.finish()
		p.wantUpload(uploads[0], uploaddb.Read, "")
		p.wantIV(keydb.IVConfirmed, 2)
	})
}
