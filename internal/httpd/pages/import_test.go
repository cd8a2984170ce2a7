package pages_test

import (
	"os"
	"strings"
	"testing"

	"amrftp/internal/store/userdb"
	"amrftp/internal/testkit/webtest"
)

func TestUploadTellsOfEachFile(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	operator := site.As(userdb.RoleOperator)
	sample, err := os.ReadFile("../../../samples/0999208001A_131107_154700.GP2")
	site.Check(err)
	files := []webtest.File{
		{Name: "0999208001A_131107_154700.GP2", Content: sample},
		{Name: webtest.HostileText, Content: nil},
		{Name: "stick.log", Content: []byte(waterTelegram(7) + "\n" + waterTelegram(8)[1:] + "\n")},
		{Name: "photo.jpg", Content: []byte("\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01\x01\x00\x00\x01")},
	}
	operator.PostFiles("/upload", "files", nil).Expect(422, "Choose 1 to")
	operator.PostFiles("/upload", "files", files, "time", "soon").Expect(422, "Invalid date")
	reply := operator.PostFiles("/upload", "files", files, "time", "2024-03-10T12:00").Expect(200, "3 files stored", "it is empty", "line 2", "Being read")
	site.Decode()
	operator.Get(reply.Matches(`data-source="(.*?)"`)[0]).Expect(200, `good">Read`, "photo.jpg</a><small>").Lacks("data-refresh")
	operator.Get("/meters/ELS-12345678").Follow().Expect(200, "0.007", "10 Mar 2024, 12:00")
	operator.PostFiles("/upload", "files", files[:1]).Expect(200, "1 file had been stored before")
	operator.Get("/settings/audit").Expect(200, "Upload files", "and 3 more")
}

func TestUploadCorrectsTheTimeOfALongLog(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	operator := site.As(userdb.RoleOperator)
	files := []webtest.File{{Name: "walk.log", Content: []byte(waterTelegram(7) + strings.Repeat("\n# nothing heard", 40_000) + "\n" + waterTelegram(8))}}
	operator.PostFiles("/upload", "files", files, "time", "2999-01-01T00:00").Expect(422, "in the future")
	reply := operator.PostFiles("/upload", "files", files, "time", "2023-03-10T12:00").Expect(200, "1 file stored")
	site.Decode()
	operator.Get(reply.Matches(`data-source="(.*?)"`)[0]).Expect(200, "1 file stored", `class="number">2<`)
	operator.PostFiles("/upload", "files", files, "time", "2024-03-10T12:00").Expect(200, "now corrected to 2024-03-10T12:00")
	site.Decode()
	operator.Get("/meters/1/frames").Expect(200, "10 Mar 2024").Lacks("10 Mar 2023")
}

func TestReplayIsConfirmedAndShowsWhatIsPending(t *testing.T) {
	t.Parallel()
	site := webtest.New(t)
	admin := site.As(userdb.RoleAdmin)
	admin.PostFiles("/upload", "files", []webtest.File{{Name: "a.log", Content: []byte(waterTelegram(7))}}).Expect(200)
	site.Decode()
	admin.Get("/uploads").Expect(200, "/uploads/replay")
	site.As(userdb.RoleOperator).Get("/uploads").Expect(200).Lacks("/uploads/replay")
	admin.Post("/uploads/replay").Expect(422, "Tick this", "<dd>Nothing")
	admin.Post("/uploads/replay", "confirmed", "on").Follow().Expect(200, "has started", "1 still to be read", "data-refresh")
	site.Decode()
	admin.Get("/uploads/replay").Expect(200, "<dd>Nothing").Lacks("data-refresh")
}
