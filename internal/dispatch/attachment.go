package dispatch

import (
	"context"
	"errors"
	"io"
	"slices"
)

// errMessageRefused marks a failure that may be this message's own, such as its size.
var errMessageRefused = errors.New("the mail server did not take the message")

// Attachment is a file in a mail.
type Attachment struct {
	Name, ContentType string
	Content           io.ReadSeeker
}

// SendFile mails a file to those recipients who have not been reached yet, and returns all who have it now.
// It fails unless that is everyone.
func (e *Email) SendFile(ctx context.Context, subject, text string, file Attachment, reached []string) ([]string, error) {
	line, err := e.connect(ctx)
	if err != nil {
		return reached, err
	}
	defer line.hangUp()
	lacking := slices.DeleteFunc(line.recipients, func(recipient string) bool { return slices.Contains(reached, recipient) })
	if len(lacking) == 0 {
		return reached, nil
	}
	taken, refused, err := line.post(subject, text, lacking, file)
	for _, recipient := range lacking {
		if taken && !slices.ContainsFunc(refused, func(r refusedRecipient) bool { return r.recipient == recipient }) {
			reached = append(reached, recipient)
		}
	}
	return reached, refused.and(err)
}

// OnlySomeRefused reports whether an error of SendFile leaves the mail server working for other messages or recipients.
func OnlySomeRefused(err error) bool {
	_, some := errors.AsType[refusals](err)
	return some || errors.Is(err, errMessageRefused)
}
