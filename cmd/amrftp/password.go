package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"amrftp/internal/access"
	"amrftp/internal/textfile"
)

// takePassword reads a password from standard input, or else makes one. show prints one that was made, and is for
// when it has been stored.
func takePassword(con console, fromStdin bool) (password string, show func(), err error) {
	if fromStdin {
		password, err = readPassword(con)
		return password, func() {}, err
	}
	password = access.NewPassword()
	return password, func() { fmt.Fprintln(con.out, password) }, nil
}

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
