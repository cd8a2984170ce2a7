package web

import (
	"testing"

	"amrftp/data"
)

func TestKeysPageAsksForTheIDAndTakesSeveralFiles(t *testing.T) {
	site := newTestSite(t)
	operator := site.as(data.RoleOperator)
	list := []postedFile{{"list.csv", []byte("Meter ID;Serial;Key\n26000001;41230001;" + listedKey)}}
	path := operator.postFiles("/keys", "file", list).header.Get("Location")
	operator.get(path).expect(200, "holds the numbers that the meters send?", "Not used").lacks(listedKey, `name="import"`)
	site.meters().Hear("41230001", "m3", "01-01 1")
	operator.get(path).expect(200, "Import 1 key", "is taken for the id: its meters have been heard", "Left aside: column 1").lacks(listedKey)

	folder := []postedFile{{"a", []byte("id=41230002\nkey=" + listedKey)}, {"b", []byte("id=41230003\nkey=" + listedKey)}}
	operator.postFiles("/keys", "file", folder).follow().expect(200, "2 files", "Import 2 keys")
}

func TestMeterListPageAsksForTheColumnAndShowsNoKey(t *testing.T) {
	site := newGatewaySite(t, 1)
	operator, path := site.as(data.RoleOperator), site.path+"/meter-list"
	typed := "460638020500E708;460660020500E708;" + listedKey
	operator.post(path, "meters", typed).expect(422, "it has 2 addresses", `name="column"`).lacks(listedKey)
	operator.post(path, "meters", typed, "column", "2").expect(200, "ARF-00050260", "Left aside: column 1, column 3.").lacks(listedKey, "ARF-00050238")
}
