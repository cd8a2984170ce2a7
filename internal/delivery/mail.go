package delivery

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/dispatch"
	"amrftp/internal/plural"
	"amrftp/internal/refusal"
)

// largestAttachment grows by a third in a mail, and few servers take more than 25 MB.
const largestAttachment = 18 << 20

var errTooLarge = errors.New("the file is too large for a mail: choose the preset xlsx, fewer buildings or another target")

// Mail is a target that uses the server and the sender of an alert channel.
type Mail struct {
	Channel string `json:"channel"`
	// To is empty for the channel's own recipients.
	To []string `json:"to"`
}

func (m *Mail) String() string {
	if len(m.To) == 0 {
		return "mail to the recipients of the channel " + m.Channel
	}
	return "mail to " + strings.Join(m.To, ", ") + " through the channel " + m.Channel
}

func (m *Mail) email(ctx context.Context, r db.Reader) (*dispatch.Email, error) {
	channel, err := dispatch.FindChannel(ctx, r, m.Channel)
	if errors.Is(err, refusal.ErrNotFound) || err == nil && channel.Settings.Email == nil {
		return nil, refusal.Field("channel", "there is no e-mail channel %.60q: add it among the alert channels", m.Channel)
	}
	return channel.Settings.Email, err
}

func (m Mail) cleaned(ctx context.Context, r db.Reader) (*Mail, error) {
	m.Channel = strings.TrimSpace(m.Channel)
	email, err := m.email(ctx, r)
	if err != nil || strings.TrimSpace(strings.Join(m.To, "")) == "" {
		return &Mail{Channel: m.Channel}, err
	}
	m.To, err = email.CheckRecipients(m.To)
	return &m, refusal.InField("to", err)
}

func (m *Mail) put(ctx context.Context, r db.Reader, f *file) error {
	email, err := m.email(ctx, r)
	if err != nil {
		return err
	}
	if f.content.Size() > largestAttachment {
		return errTooLarge
	}
	if len(m.To) > 0 {
		email.To = m.To
	}
	text := fmt.Sprintf("%s is attached. It has %s.\n", f.run.File, plural.Count(f.run.Rows, "row"))
	if f.run.OpenRows > 0 {
		text += fmt.Sprintf("\nOpen rows, which need a look before they are used: %d.\n", f.run.OpenRows)
	}
	attachment := dispatch.Attachment{Name: f.run.File, ContentType: f.contentType, Content: f.content}
	f.run.Reached, err = email.SendFile(ctx, f.title, text, attachment, f.run.Reached)
	return err
}
