package access

import (
	"time"

	"amrftp/internal/store/accountdb"
)

// AccountDocument is an FTP account as the command line and the API give it in JSON.
type AccountDocument struct {
	Login          string `json:"login"`
	Disabled       bool   `json:"disabled"`
	AnyDataAddress bool   `json:"any_data_address"`
	GatewaysAdded  int64  `json:"gateways_added"`
	MaxGateways    int64  `json:"max_gateways"`
	MetersAdded    int64  `json:"meters_added"`
	MaxMeters      int64  `json:"max_meters"`
}

// DescribeAccount returns an account's document.
func DescribeAccount(a accountdb.Account) AccountDocument {
	return AccountDocument{a.Login, a.Disabled, a.AnyDataAddress, a.GatewaysAdded, a.MaxGateways, a.MetersAdded, a.MaxMeters}
}

// PasswordDocument is the same for one of an account's passwords, without the secret.
type PasswordDocument struct {
	Number   int64     `json:"number"`
	Added    time.Time `json:"added"`
	Gateways []string  `json:"gateways"`
}

// DescribePasswords returns their documents.
func DescribePasswords(passwords []accountdb.Password) []PasswordDocument {
	documents := make([]PasswordDocument, len(passwords))
	for i, p := range passwords {
		documents[i] = PasswordDocument{p.ID, p.Added.UTC(), append([]string{}, p.Gateways...)}
	}
	return documents
}

// AuditDocument is the same for an auditdb.Entry, which converts to it.
type AuditDocument struct {
	ID      int64     `json:"id"`
	At      time.Time `json:"time"`
	Actor   string    `json:"actor"`
	Action  string    `json:"action"`
	Subject string    `json:"subject,omitempty"`
	Detail  string    `json:"detail,omitempty"`
}
