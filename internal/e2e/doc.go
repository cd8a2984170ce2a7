// Package e2e holds the tests that run the real program, on real sockets and files.
package e2e
