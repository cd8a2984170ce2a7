package main

import (
	"bufio"
	"errors"
	"io"
	"strings"

	"amrftp/internal/textfile"
)

// readPassword returns the first line of standard input.
func readPassword(con console) (string, error) {
	line, err := bufio.NewReader(textfile.NewReader(io.LimitReader(con.in, 4096))).ReadString('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	if line = strings.TrimRight(line, "\r\n"); line == "" {
		return "", errors.New("--password-stdin was given, but standard input holds no password")
	}
	return line, nil
}
