package pages

import (
	"context"
	"net/http"
	"strconv"
	"strings"

	"amrftp/internal/db"
	"amrftp/internal/delivery"
	"amrftp/internal/dispatch"
)

// deliveryForm is what the template "delivery-fields" shows.
type deliveryForm struct {
	form
	// Channels are those that send mail.
	Channels []option
	// HasLogin is set if an SFTP login is stored.
	HasLogin bool
}

func (s *server) deliveryFormOf(r *http.Request, f form) (deliveryForm, error) {
	shown := deliveryForm{form: f}
	shown.Set("key", "") // a secret does not go back to the browser
	channels, err := dispatch.Channels(r.Context(), s.store)
	for _, c := range channels {
		if c.Settings.Email != nil {
			shown.Channels = append(shown.Channels, option{Value: c.Name, Label: c.Name})
		}
	}
	return shown, err
}

func filledDeliveryForm(d delivery.Document, s delivery.Settings) (f form) {
	f.Set("what", string(d.What))
	f.Set("every", string(d.Every))
	f.Set("days_after", strconv.Itoa(d.DaysAfter))
	f.Set("buildings", strings.Join(d.Buildings, "\n"))
	f.Set("preset", string(d.Preset))
	if !d.WholeSite && len(d.Buildings) == 0 { // saved unseen, an empty field would give its receiver the whole site
		f.Set("buildings", "(deleted)")
	}
	switch {
	case s.SFTP != nil:
		f.Set("target", "sftp")
		f.Set("url", s.SFTP.URL)
	case s.Mail != nil:
		f.Set("target", "mail")
		f.Set("channel", s.Mail.Channel)
		f.Set("to", strings.Join(s.Mail.To, ", "))
	default:
		f.Set("target", "folder")
		f.Set("folder", string(s.Folder))
	}
	return f
}

// saveDelivery leaves a refusal in the form.
func (s *server) saveDelivery(r *http.Request, f *form, name string,
	save func(context.Context, *db.DB, string, delivery.Request) (delivery.Document, error),
) (saved delivery.Document, err error) {
	request := delivery.Request{What: delivery.What(f.Get("what")), Every: delivery.Every(f.Get("every")), Preset: f.Get("preset")}
	if f.Get("days_after") != "" && request.Every != delivery.Close {
		request.DaysAfter = new(int(f.Number("days_after", 0, delivery.MostDaysAfter)))
	}
	request.Buildings = f.lines("buildings")
	switch f.Get("target") {
	case "sftp":
		request.SFTP = &delivery.SFTP{URL: f.Get("url"), Password: r.PostFormValue("password"), Key: f.Get("key")}
	case "mail":
		request.Mail = &delivery.Mail{Channel: f.Get("channel"), To: []string{f.Get("to")}}
	default:
		if request.Folder = f.Get("folder"); request.Folder == "" {
			f.Refuse("folder", "Name the folder.")
		}
	}
	if f.Refused() {
		return saved, nil
	}
	saved, err = save(r.Context(), s.store, name, request)
	return saved, blameField(f, err)
}
