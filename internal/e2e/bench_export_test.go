package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"amrftp/internal/simulate"
)

// importYear has a site read a year of 10,000 meters that are heard daily, a month at a time.
func importYear(b *testing.B, site *site, start time.Time) {
	options := simulate.DefaultOptions(start)
	options.Gateways, options.MetersPerGateway, options.Shared = 40, 250, 0
	fleet, err := simulate.New(options)
	check(b, err)
	site.run("key", "import", site.file("keys.csv", fleet.KeysCSV()))
	site.run("settings", "--default-iv", fmt.Sprintf("%X", options.IV[:]))
	for _, gateway := range fleet.Gateways {
		site.run("gateway", "set", gateway.Serial.String(), "--aes-key", fmt.Sprintf("%X", options.FileKey[:]))
	}
	for day, end := start, start.AddDate(1, 0, 2); day.Before(end); {
		folder := b.TempDir()
		for month := day.Month(); day.Month() == month && day.Before(end); day = day.AddDate(0, 0, 1) {
			for _, gateway := range fleet.Gateways {
				files, err := gateway.Files(day)
				check(b, err)
				for _, file := range files {
					check(b, os.WriteFile(filepath.Join(folder, file.Name), file.Content, 0o600))
				}
			}
		}
		site.run("import", folder)
		check(b, os.RemoveAll(folder))
	}
}

// BenchmarkMonthlyExport times the command for a year's consumption by month. The programs take turns.
func BenchmarkMonthlyExport(b *testing.B) {
	const rounds, rows = 3, 12 * 10_000
	sites := make(map[string]*site)
	for name, program := range programs() {
		sites[name] = newSite(b)
		sites[name].program = program
		importYear(b, sites[name], time.Date(2024, time.December, 31, 10, 0, 0, 0, time.UTC))
	}
	took := make(map[string]time.Duration)
	for range rounds {
		for name, site := range sites {
			began := time.Now()
			table := site.run("export", "consumption", "--from", "2025-01-01", "--to", "2026-01-01", "--every", "month")
			took[name] += time.Since(began)
			if lines := strings.Count(table, "\n"); lines != 1+rows {
				b.Fatalf("%s gave %d lines", name, lines)
			}
		}
	}
	for name := range sites {
		b.ReportMetric(rounds*rows/took[name].Seconds(), name+"-rows/s")
	}
}
