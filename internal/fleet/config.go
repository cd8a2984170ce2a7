package fleet

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"amrftp/data"
	"amrftp/gatewaycfg"
)

var (
	// ErrUnconfirmed is returned by Publish for a change whose risks need confirmation and did not get it.
	ErrUnconfirmed = errors.New("the change has risks that need confirmation")
	// ErrUnchanged is returned by Publish for a config that the gateway already runs or is about to.
	ErrUnchanged = errors.New("nothing would change")
)

// Baseline is what an edit of a gateway's config starts from.
type Baseline struct {
	Gateway data.Gateway
	// Version is the config that it runs or is to run, and Config that version with its secrets.
	// They are 0 and nil before its first.
	Version int
	Config  *gatewaycfg.Config
	Site    gatewaycfg.Site

	// judged is what risks are measured from, nil if unknown. That is Config, whose own risks were confirmed,
	// unless it failed or the gateway has since logged a config that is not ours.
	judged *gatewaycfg.Config
	// fetched is a later config that was withdrawn after its download, and which the gateway may yet install, or nil.
	fetched *gatewaycfg.Config
}

// BaselineOf returns a gateway's present config and surroundings.
func BaselineOf(ctx context.Context, store *data.Store, serial string) (Baseline, error) {
	health, err := HealthOf(ctx, store, serial, time.Now())
	if err != nil {
		return Baseline{}, err
	}
	b := Baseline{Gateway: health.Gateway, Version: health.ConfigPublished}
	if b.Site, err = siteOf(ctx, store, b.Gateway); err != nil {
		return b, err
	}
	if b.fetched, err = fetchedAfter(ctx, store, b.Gateway, b.Version); err != nil || b.Version == 0 {
		return b, err
	}
	if b.Config, err = store.Config(ctx, b.Gateway, b.Version); err != nil {
		return b, err
	}
	onItsWay := slices.ContainsFunc(health.Pending, func(r data.Rollout) bool {
		return r.Kind == data.RolloutConfig && r.State != data.RolloutFailed
	})
	switch {
	case onItsWay, health.Timetable != nil && health.ConfigInstalled == b.Version:
		b.judged = b.Config
	case health.Timetable != nil:
		b.judged, err = store.Config(ctx, b.Gateway, health.ConfigInstalled)
	}
	return b, err
}

// fetchedAfter returns the newest config after a version that the gateway has downloaded and not turned down, or nil.
func fetchedAfter(ctx context.Context, store *data.Store, gateway data.Gateway, version int) (*gatewaycfg.Config, error) {
	rollouts, err := store.Rollouts(ctx, gateway.ID)
	for _, r := range rollouts {
		if r.Kind == data.RolloutConfig && r.Version > version && !r.Fetched.IsZero() && r.State != data.RolloutFailed {
			return store.Config(ctx, gateway, r.Version)
		}
	}
	return nil, err
}

// Template returns a first config for a gateway: the defaults, and the logins of its accounts.
// It has no APN, address or password, so it is not valid yet.
func Template(gateway data.Gateway) *gatewaycfg.Config {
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

// Review judges a config as the successor of a baseline. A refusal is gatewaycfg.Problems.
func Review(ctx context.Context, store *data.Store, base Baseline, next *gatewaycfg.Config) (Proposal, error) {
	p := Proposal{Baseline: base, Next: next.Clone()}
	if p.Next.Version() == 0 {
		p.Next.SetVersion(1) // the number is ours to give, so a file need not have one
	}
	problems, _ := errors.AsType[gatewaycfg.Problems](p.Next.Validate())
	loginRisks, loginProblems, err := judgeLogins(ctx, store, base, p.Next)
	if err != nil {
		return p, err
	}
	if problems = append(problems, loginProblems...); problems != nil {
		return p, problems
	}
	if err := p.learnMakers(ctx, store, p.Next); err != nil {
		return p, err
	}
	p.Changes = gatewaycfg.Diff(base.Config, p.Next)
	if p.Unchanged = base.judged != nil && base.judged == base.Config && base.fetched == nil && sameFile(base.Config, p.Next); p.Unchanged {
		p.Risks = p.Next.Proofread(p.Site)
		return p, nil
	}
	p.Risks = append(loginRisks, p.assess(p.Next)...).Sorted()
	return p, nil
}

// Proofread returns the warnings about a config that hold whatever the gateway runs. The config need not be valid.
func (b Baseline) Proofread(ctx context.Context, store *data.Store, config *gatewaycfg.Config) (gatewaycfg.Risks, error) {
	err := b.learnMakers(ctx, store, config)
	return config.Proofread(b.Site), err
}

// learnMakers adds the makers of all meters to the site. That takes a scan, so it waits for a config with a filter.
func (b *Baseline) learnMakers(ctx context.Context, store *data.Store, config *gatewaycfg.Config) error {
	if filter, _ := config.Manufacturers(); filter == nil || b.Site.Makers != nil {
		return nil
	}
	choices, err := store.MeterChoices(ctx)
	b.Site.Makers = choices.Manufacturers
	return err
}

// assess returns the risks of going to a config from either of those that the gateway may run.
func (b Baseline) assess(next *gatewaycfg.Config) gatewaycfg.Risks {
	risks := gatewaycfg.Assess(b.judged, next, b.Site)
	if b.fetched == nil {
		return risks
	}
	for _, risk := range gatewaycfg.Assess(b.fetched, next, b.Site) {
		if risk.Confirm && !slices.Contains(risks, risk) {
			risk.Message = fmt.Sprintf("The gateway fetched config %d before it was withdrawn, and may run it. %s", b.fetched.Version(), risk.Message)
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
func judgeLogins(ctx context.Context, store *data.Store, base Baseline, next *gatewaycfg.Config) (risks gatewaycfg.Risks, problems gatewaycfg.Problems, err error) {
	for _, role := range []struct {
		name, account   string
		login, password gatewaycfg.Field
	}{
		{"data", base.Gateway.Account, gatewaycfg.DataLogin, gatewaycfg.DataPassword},
		{"control", base.Gateway.ControlAccount, gatewaycfg.ControlLogin, gatewaycfg.ControlPassword},
	} {
		login, password := next.Get(role.login), next.Get(role.password)
		if login == "" {
			continue // Validate says so
		}
		isNew := base.judged == nil || base.judged.Get(role.login) != login
		risk := func(field gatewaycfg.Field, confirm bool, format string, args ...any) {
			risks = append(risks, gatewaycfg.Risk{Field: field, Confirm: confirm, Message: fmt.Sprintf(format, args...)})
		}
		account, err := store.Account(ctx, login)
		if errors.Is(err, data.ErrNotFound) {
			risk(role.login, isNew, "There is no FTP account %q here. Unless the %s address is another server's, the gateway cannot log in again: add the account first.", login, role.name)
			continue
		}
		if err != nil {
			return nil, nil, err
		}
		if err := data.CheckFTPPassword(password); err != nil {
			problems = append(problems, gatewaycfg.Problem{Field: role.password,
				Message: fmt.Sprintf("The gateway could not log in to the account %q with this %s password: %v", login, role.name, err)})
			continue
		}
		if account.Disabled {
			risk(role.login, true, "The FTP account %q is disabled, so the gateway cannot log in for its %s files.", login, role.name)
			continue
		}
		if role.account != "" && role.account != login && isNew {
			risk(role.login, false, "The gateway's %s account changes from %q to %q, once it has installed this config and logged in there.", role.name, role.account, login)
		}
		switch _, err := store.LogIn(ctx, login, password); {
		case err == nil:
		case !errors.Is(err, data.ErrWrongLogin):
			return nil, nil, err
		case !isNew && base.judged.Get(role.password) == password:
			risk(role.password, true, "The account %q does not accept the %s password that this config keeps. Publishing makes it work, even if it was revoked because it had leaked.", login, role.name)
		default:
			risk(role.password, false, "The %s password is new to the account %q and is added to it. The old one works until all of the account's gateways have left it.", role.name, login)
		}
	}
	return risks, problems, nil
}

// Publish makes the proposal the gateway's next version. It returns ErrUnchanged, ErrUnconfirmed, or data.ErrConflict
// if the gateway's config is no longer the baseline's.
func (p Proposal) Publish(ctx context.Context, store *data.Store, note string, confirmed bool) (data.Rollout, error) {
	switch {
	case p.Unchanged:
		return data.Rollout{}, ErrUnchanged
	case p.Risks.NeedConfirmation() && !confirmed:
		return data.Rollout{}, ErrUnconfirmed
	}
	return store.PublishConfig(ctx, p.Gateway, data.NewConfig{Config: p.Next, Base: p.Version, Note: note})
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
