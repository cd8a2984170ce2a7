package fleet

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"amrftp/gatewaycfg"
	"amrftp/internal/access"
	"amrftp/internal/store/gatewaydb"
	"amrftp/internal/store/rolloutdb"
	"amrftp/internal/store/statusdb"
)

// Baseline is what an edit of a gateway's config starts from.
type Baseline struct {
	Gateway gatewaydb.Gateway
	// Version is the config that it runs or is to run, and Config that version with its secrets.
	// They are 0 and nil before its first.
	Version int
	Config  *gatewaycfg.Config
	Site    gatewaycfg.Site

	// Judged is what risks are measured from, nil if unknown. That is Config, whose own risks were confirmed,
	// unless it failed or the gateway has since logged a config that is not ours.
	Judged *gatewaycfg.Config
	// Fetched is a later config that was withdrawn after its download, and which the gateway may yet install, or nil.
	Fetched *gatewaycfg.Config
}

// JudgedVersion returns the version of a gateway's Baseline.Judged, or 0.
func JudgedVersion(status statusdb.GatewayStatus) int {
	onItsWay := slices.ContainsFunc(status.Pending, func(r rolloutdb.Rollout) bool {
		return r.Kind == rolloutdb.KindConfig && r.State != rolloutdb.Failed
	})
	switch {
	case onItsWay:
		return status.ConfigPublished
	case status.Timetable != nil && status.ConfigPublished != 0:
		return status.ConfigInstalled
	}
	return 0
}

// FetchedAfter returns the newest config after a version that the gateway has downloaded and not turned down, or 0.
// It takes the gateway's rollouts, newest first.
func FetchedAfter(rollouts []rolloutdb.Rollout, version int) int {
	for _, r := range rollouts {
		if r.Kind == rolloutdb.KindConfig && r.Version > version && !r.Fetched.IsZero() && r.State != rolloutdb.Failed {
			return r.Version
		}
	}
	return 0
}

// Template returns a first config for a gateway: the defaults, and the logins of its accounts.
// It has no APN, address or password, so it is not valid yet.
func Template(gateway gatewaydb.Gateway) *gatewaycfg.Config {
	config := gatewaycfg.New()
	// Set fails only for an unknown parameter.
	_ = config.Set(gatewaycfg.DataLogin, gateway.Account)
	_ = config.Set(gatewaycfg.ControlLogin, gateway.ControlAccount)
	return config
}

// Proposal is a valid config for one gateway, and what publishing it would do.
type Proposal struct {
	Baseline
	Next *gatewaycfg.Config
	// Changes lead from the baseline's Config to Next, with secrets in clear.
	Changes gatewaycfg.Changes
	Risks   gatewaycfg.Risks
	// Unchanged is set if there is nothing to publish.
	Unchanged bool
}

// LoginAnswer is what this server would say to one of a config's FTP logins.
type LoginAnswer struct{ NoAccount, Disabled, WrongPassword bool }

// Review judges a config as the successor of a baseline, given the answers to its two logins.
// A refusal is gatewaycfg.Problems.
func Review(base Baseline, next *gatewaycfg.Config, data, control LoginAnswer) (Proposal, error) {
	p := Proposal{Baseline: base, Next: next.Clone()}
	if p.Next.Version() == 0 {
		p.Next.SetVersion(1) // the number is ours to give, so a file need not have one
	}
	problems, _ := errors.AsType[gatewaycfg.Problems](p.Next.Validate())
	loginRisks, loginProblems := judgeLogins(base, p.Next, data, control)
	if problems = append(problems, loginProblems...); problems != nil {
		return p, problems
	}
	p.Changes = gatewaycfg.Diff(base.Config, p.Next)
	if p.Unchanged = base.Judged != nil && base.Judged == base.Config && base.Fetched == nil && sameFile(base.Config, p.Next); p.Unchanged {
		p.Risks = p.Next.Proofread(p.Site)
		return p, nil
	}
	p.Risks = append(loginRisks, p.assess(p.Next)...).Sorted()
	return p, nil
}

// assess returns the risks of going to a config from either of those that the gateway may run.
func (b Baseline) assess(next *gatewaycfg.Config) gatewaycfg.Risks {
	risks := gatewaycfg.Assess(b.Judged, next, b.Site)
	if b.Fetched == nil {
		return risks
	}
	for _, risk := range gatewaycfg.Assess(b.Fetched, next, b.Site) {
		if risk.Confirm && !slices.Contains(risks, risk) {
			risk.Message = fmt.Sprintf("The gateway fetched config %d before it was withdrawn, and may run it. %s", b.Fetched.Version(), risk.Message)
			risks = append(risks, risk)
		}
	}
	return risks
}

// sameFile minds spelling and order, which Diff does not: they may be just what a gateway stumbled over.
func sameFile(a, b *gatewaycfg.Config) bool {
	b = b.Clone()
	b.SetVersion(a.Version())
	first, _ := a.Bytes() // both are valid
	second, _ := b.Bytes()
	return bytes.Equal(first, second)
}

// judgeLogins holds a config's FTP logins against the accounts here.
func judgeLogins(base Baseline, next *gatewaycfg.Config, data, control LoginAnswer) (risks gatewaycfg.Risks, problems gatewaycfg.Problems) {
	for _, role := range []struct {
		name, account   string
		login, password gatewaycfg.Field
		LoginAnswer
	}{
		{"data", base.Gateway.Account, gatewaycfg.DataLogin, gatewaycfg.DataPassword, data},
		{"control", base.Gateway.ControlAccount, gatewaycfg.ControlLogin, gatewaycfg.ControlPassword, control},
	} {
		login, password := next.Get(role.login), next.Get(role.password)
		if login == "" {
			continue // Validate says so
		}
		isNew := base.Judged == nil || base.Judged.Get(role.login) != login
		risk := func(field gatewaycfg.Field, confirm bool, format string, args ...any) {
			risks = append(risks, gatewaycfg.Risk{Field: field, Confirm: confirm, Message: fmt.Sprintf(format, args...)})
		}
		if role.NoAccount {
			risk(role.login, isNew, "There is no FTP account %q here. Unless the %s address is another server's, the gateway cannot log in again: add the account first.", login, role.name)
			continue
		}
		if err := access.CheckFTPPassword(password); err != nil {
			problems = append(problems, gatewaycfg.Problem{Field: role.password,
				Message: fmt.Sprintf("The gateway could not log in to the account %q with this %s password: %v", login, role.name, err)})
			continue
		}
		if role.Disabled {
			risk(role.login, true, "The FTP account %q is disabled, so the gateway cannot log in for its %s files.", login, role.name)
			continue
		}
		if role.account != "" && role.account != login && isNew {
			risk(role.login, false, "The gateway's %s account changes from %q to %q, once it has installed this config and logged in there.", role.name, role.account, login)
		}
		switch {
		case !role.WrongPassword:
		case !isNew && base.Judged.Get(role.password) == password:
			risk(role.password, true, "The account %q does not accept the %s password that this config keeps. Publishing makes it work, even if it was revoked because it had leaked.", login, role.name)
		default:
			risk(role.password, false, "The %s password is new to the account %q and is added to it. The old one works until all of the account's gateways have left it.", role.name, login)
		}
	}
	return risks, problems
}

// Edited returns a whole config, or without one the baseline's, with some parameters set. A refusal is gatewaycfg.Problems.
func (b Baseline) Edited(whole *gatewaycfg.Config, parameters map[gatewaycfg.Field]string) (*gatewaycfg.Config, error) {
	if whole == nil && len(parameters) == 0 {
		return nil, gatewaycfg.Problems{{Field: gatewaycfg.FieldOther, Message: "Give a whole config as xml, or the parameters to change."}}
	}
	next := cmp.Or(whole, b.Config, Template(b.Gateway)).Clone()
	for _, name := range slices.Sorted(maps.Keys(parameters)) {
		if err := next.Set(name, parameters[name]); err != nil {
			return nil, gatewaycfg.Problems{{Field: gatewaycfg.FieldOther, Message: err.Error()}}
		}
	}
	return next, nil
}

// RollbackNote is the note for a version that repeats an earlier one.
func RollbackNote(version int) string { return fmt.Sprintf("Rollback to version %d", version) }

// Merge carries an edit, from original to edited, over to the config that someone else has published meanwhile.
// Where both changed a setting, the edit wins. An edit that began from nothing, or that touches what is no
// parameter, cannot be taken apart and is returned whole.
func Merge(original, edited, current *gatewaycfg.Config) (*gatewaycfg.Config, error) {
	mine := gatewaycfg.Diff(original, edited)
	if original == nil || current == nil || slices.ContainsFunc(mine, func(c gatewaycfg.Change) bool { return c.Field == gatewaycfg.FieldOther }) {
		return edited, nil
	}
	shareable := mine.Shareable()
	merged, err := current.Apply(edited, shareable...)
	for _, change := range mine {
		if err == nil && !slices.Contains(shareable, change.Field) {
			err = merged.Set(change.Field, edited.Get(change.Field))
		}
	}
	return merged, err
}
