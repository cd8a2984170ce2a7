package e2e

import (
	"encoding/json"
	"fmt"
	"net/textproto"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/compose-spec/compose-go/v2/cli"
	"github.com/compose-spec/compose-go/v2/types"

	"amrftp/internal/testkit/storetest"
)

const composeFile = "../../docker-compose.yml"

// image holds what the Dockerfile's last stage says, by instruction.
type image map[string]string

func readImage(t *testing.T) image {
	content, err := os.ReadFile("../../Dockerfile")
	if err != nil {
		t.Fatal(err)
	}
	stages := strings.Split(string(content), "FROM ")
	instructions := make(image)
	for _, match := range regexp.MustCompile(`(?m)^([A-Z]+) (.*)$`).FindAllStringSubmatch(stages[len(stages)-1], -1) {
		instructions[match[1]] = match[2]
	}
	return instructions
}

func (i image) variable(name string) string {
	_, rest, _ := strings.Cut(i["ENV"], name+"=")
	value, _, _ := strings.Cut(rest, " ")
	return value
}

func loadCompose(t *testing.T, profiles []string, env ...string) (*types.Project, error) {
	options, err := cli.NewProjectOptions([]string{composeFile},
		cli.WithWorkingDirectory(t.TempDir()), cli.WithEnv(env), cli.WithProfiles(profiles))
	if err != nil {
		t.Fatal(err)
	}
	return options.LoadProject(t.Context())
}

func TestComposeAsksForThePublicHost(t *testing.T) {
	if _, err := loadCompose(t, nil); err == nil || !strings.Contains(err.Error(), "address that gateways dial") {
		t.Errorf("without a public host the file loads with %v", err)
	}
}

// composeEnvironment returns what the service gets from a .env file beside the compose file.
func composeEnvironment(t *testing.T, dotEnv string) []string {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, ".env"), []byte("AMRFTP_PUBLIC_HOST=127.0.0.1\n"+dotEnv), 0o600))
	options, err := cli.NewProjectOptions([]string{composeFile}, cli.WithWorkingDirectory(dir), cli.WithEnvFiles(), cli.WithDotEnv)
	check(t, err)
	project, err := options.LoadProject(t.Context())
	check(t, err)
	return project.Services["amrftp"].Environment.ToMapping().Values()
}

func TestComposePassesTheSettingsOfDotEnv(t *testing.T) {
	t.Parallel()
	for dotEnv, want := range map[string][]string{"": {"gateway"}, "AMRFTP_FIRST_LOGIN=north": {"north"}, "AMRFTP_FIRST_LOGIN=": nil} {
		site := newSite(t)
		site.env = append(composeEnvironment(t, dotEnv), site.env...)
		server := site.serve()
		server.url() // printed after the login
		var logins []string
		for _, match := range regexp.MustCompile(`FTP login: (\S+)`).FindAllStringSubmatch(server.stdout.String(), -1) {
			logins = append(logins, match[1])
		}
		if !slices.Equal(logins, want) {
			t.Errorf("with %q the first logins are %v, want %v", dotEnv, logins, want)
		}
	}
	others := []string{"AMRFTP_TRUSTED_PROXY=172.16.0.0/12", "AMRFTP_LOG_LEVEL=debug", "PGPASSWORD=secret", "SSL_CERT_FILE=/issuer.pem"}
	passed := composeEnvironment(t, strings.Join(others, "\n"))
	for _, setting := range others {
		if !slices.Contains(passed, setting) {
			t.Errorf("%s is not among %v", setting, passed)
		}
	}
}

// The two run in turn, since they share the file's passive ports.
func TestComposeServiceDoesTheMainJob(t *testing.T) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) { runComposeService(t, nil) })
	t.Run("postgres", func(t *testing.T) {
		runComposeService(t, []string{"postgres"}, "POSTGRES_PASSWORD=unused", "AMRFTP_DATABASE="+storetest.NewDatabase(t))
	})
}

// runComposeService runs the service's command with its environment, and only its folder and addresses moved.
func runComposeService(t *testing.T, profiles []string, env ...string) {
	const publicHost = "127.0.0.77"
	project, err := loadCompose(t, profiles, append(env, "AMRFTP_PUBLIC_HOST="+publicHost)...)
	if err != nil {
		t.Fatal(err)
	}
	if got := project.ServiceNames(); !slices.Equal(got, append([]string{"amrftp"}, profiles...)) {
		t.Errorf("the services are %v", got)
	}
	service, image := project.Services["amrftp"], readImage(t)
	if user, _, _ := strings.Cut(image["USER"], ":"); slices.Contains([]string{"", "0", "root"}, user) || service.User != "" {
		t.Errorf("it runs as %q or %q", image["USER"], service.User)
	}
	if dir := image.variable("AMRFTP_DIR"); dir != image["VOLUME"] || dir != service.Volumes[0].Target {
		t.Errorf("the data in %s is on no volume", dir)
	}
	published := make(map[string]types.ServicePortConfig)
	for _, port := range service.Ports {
		published[fmt.Sprint(":", port.Target)] = port
	}
	if ftp, pages := published[image.variable("AMRFTP_FTP")], published[image.variable("AMRFTP_HTTP")]; ftp.Published != "21" || pages.HostIP != "127.0.0.1" {
		t.Errorf("FTP is published as %+v, and the pages as %+v", ftp, pages)
	}

	site := newSite(t)
	for name, value := range service.Environment {
		site.env = append(site.env, name+"="+*value)
	}
	server := &server{process: start(t, site.command(service.Command...))}
	server.ftp = "127.0.0.1:" + server.await(`ftp://`+publicHost+`:(\d+)\s`)
	login, password := server.await(`FTP login: +(\S+)\s`), server.await(`FTP password: +(\S+)\s`)

	host, port := announcedAddress(t, server.ftp, login, password)
	if host != publicHost || published[":"+port].Published != port {
		t.Errorf("PASV announces %s:%s, which does not lead to the container", host, port)
	}
	first, last, _ := strings.Cut(*service.Environment["AMRFTP_PASSIVE_PORTS"], "-")
	if published[":"+first].Published != first || published[":"+last].Published != last {
		t.Errorf("the passive ports %s to %s are not all published", first, last)
	}
	curl(t, "--user", login+":"+password, "--upload-file", samples+"/"+sampleName, "ftp://"+server.ftp+"/DATA/")
	site.run("key", "import", samples+"/keys.csv")
	site.settle()
	site.wantReadings(sampleReadings)

	var check []string
	if _, command, _ := strings.Cut(image["HEALTHCHECK"], "CMD "); json.Unmarshal([]byte(command), &check) != nil || check[0] != "curl" {
		t.Fatalf("the health check is %s", command)
	}
	address := &check[len(check)-1]
	path, found := strings.CutPrefix(*address, "http://127.0.0.1"+image.variable("AMRFTP_HTTP"))
	if !found {
		t.Fatalf("the health check asks %s", *address)
	}
	*address = server.url() + path
	curl(t, check[1:]...)
	server.stop()
}

// announcedAddress returns where PASV sends a client, without going there.
func announcedAddress(t *testing.T, address, login, password string) (host, port string) {
	conn, err := textproto.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	_, reply, err := conn.ReadResponse(2)
	for _, command := range []string{"USER " + login, "PASS " + password, "PASV"} {
		if err == nil {
			_ = conn.PrintfLine("%s", command) // a failure shows in the reply
			_, reply, err = conn.ReadResponse(0)
		}
	}
	var h [4]int
	var high, low int
	_, numbers, _ := strings.Cut(reply, "(")
	if _, unread := fmt.Sscanf(numbers, "%d,%d,%d,%d,%d,%d", &h[0], &h[1], &h[2], &h[3], &high, &low); err != nil || unread != nil {
		t.Fatalf("PASV gives %q, %v", reply, err)
	}
	return fmt.Sprintf("%d.%d.%d.%d", h[0], h[1], h[2], h[3]), strconv.Itoa(high<<8 | low)
}
