package fleet

import (
	"crypto/sha256"
	"fmt"
	"strings"

	"amrftp/gatewaycfg"
)

// Edit is one change for many gateways: some fields, with their values in Config. Each gateway keeps all the rest,
// its credentials and keys above all.
type Edit struct {
	Config *gatewaycfg.Config
	Fields []gatewaycfg.Field
}

// Batch is an Edit as it would turn out for each gateway.
type Batch struct {
	Proposals []Proposal
	Skipped   []Skipped
}

// Skipped is a gateway that a change leaves out.
type Skipped struct {
	Serial, Reason string
	// Needless is set if it is as the change would leave it.
	Needless bool
}

// SomeOf names the first few of some gateways, and counts the rest.
func SomeOf(serials []string) string {
	const named = 3
	if more := len(serials) - named; more > 0 {
		return fmt.Sprintf("%s and %d more", strings.Join(serials[:named], ", "), more)
	}
	return strings.Join(serials, ", ")
}

// Risks returns each distinct risk once, those that need confirmation first. Its message ends with who runs it.
func (b Batch) Risks() (risks gatewaycfg.Risks) {
	serials := map[gatewaycfg.Risk][]string{}
	for _, p := range b.Proposals {
		for _, risk := range p.Risks {
			if serials[risk] == nil {
				risks = append(risks, risk)
			}
			serials[risk] = append(serials[risk], p.Gateway.Serial)
		}
	}
	for i, risk := range risks {
		risks[i].Message += " (" + SomeOf(serials[risk]) + ")"
	}
	return risks.Sorted()
}

// Digest stands for the versions that the batch was judged against, so that publishing can tell whether they still hold.
func (b Batch) Digest() string {
	digest := sha256.New()
	for _, p := range b.Proposals {
		fmt.Fprintln(digest, p.Gateway.ID, p.Version)
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
}
