package keyfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"amrftp/internal/metername"
	"amrftp/internal/table"
)

// A Role is what a column holds. Its text is also a heading that gives a column that role.
type Role string

// The roles of a column. Only RoleKey and RoleAddress may be given to several: a DevEUI's keys side by side, and the
// parts of an address.
const (
	RoleIgnore       Role = "ignore"
	RoleID           Role = "id"
	RoleKey          Role = "key"
	RoleIndex        Role = "index"
	RoleManufacturer Role = "manufacturer"
	RoleName         Role = "name"
	RolePoint        Role = "point"
	RoleCustomer     Role = "customer"
	RoleAddress      Role = "address"
)

// Roles lists those of a list of keys, in the order for a menu.
func Roles() []Role {
	return []Role{RoleIgnore, RoleID, RoleKey, RoleIndex, RoleManufacturer, RoleName, RolePoint, RoleCustomer, RoleAddress}
}

// UnmarshalText reads a role's name. An empty one is RoleIgnore.
func (r *Role) UnmarshalText(text []byte) error {
	role := Role(strings.ToLower(strings.TrimSpace(string(text))))
	if role == "" {
		role = RoleIgnore
	}
	if !slices.Contains(Roles(), role) && !slices.Contains(PointRoles(), role) {
		return fmt.Errorf("unknown column role %s: use one of %v, and for points %v", metername.Quote(string(text)), Roles(), pointOnlyRoles)
	}
	*r = role
	return nil
}

// A meaning is what a heading says of its column. Of several columns with one role, the highest rank gets it.
type meaning struct {
	role Role
	rank int
}

func (m meaning) isDevEUI() bool { return m.role == RoleID && m.rank == rankDevEUI }

// Ranks that mean more than their order.
const (
	rankDevEUI       = 0
	rankBareID       = 1  // "ID" alone
	rankMeter        = 2  // a meter's number, which may be the printed one
	rankRadio        = 3  // the number that is sent
	rankPlainAddress = 1  // "Address" alone, which may be a meter's
	rankOther        = -1 // of RoleIgnore: a number that is known to be no id
)

// Words that many headings share, in English, French and German, as fold leaves them.
//
//nolint:misspell // not all English
const (
	wordNumber = `(?:id|n|no|nr|num|number|numero|nummer|identifiant|identifier|identification|identifikation|ident)`
	wordMeter  = `(?:meter|device|module?|compteur|appareil|zahler|gerate?|hkv|heizkostenverteiler|hca|allocator|repartiteur)`
	wordRadio  = `(?:radio|funk|rf|w?mbus|wirelessmbus|oms)`
	wordSender = `(?:` + wordRadio + `|module?|transmitter|sender|emetteur|secondary|secondaire|sekundar|link(?:layer)?)`
	wordSerial = `(?:serial|serien?|sn|fabrication|fabrikations|fabrik|matricule|ident(?:ifi[ck]ations?|ifiant|ifier)?)`
	// idWords are all that a heading of ids may be made of.
	idWords = `(?:` + wordNumber + `|` + wordMeter + `|` + wordSender + `|` + wordSerial + `|` + wordOf + `|address|adresse|addr|` +
		`printed|din|cold|warm|hot|kalt|water|wasser|eau|heat|warme|gas|gaz|strom|electricity)*`
	wordFlat    = `(?:flat|apartment|apt|dwelling|logement|appartement|appt|wohnungs?|whg|wohneinheit|nutzeinheit)`
	wordAddress = `(?:street(?:name|address|` + wordNumber + `)?|road|house` + wordNumber + `|rue|voie|` + wordNumber + `de(?:rue|voie)|` +
		`strassen?(?:name)?|str|haus(?:nummer|nr)|post(?:al)?code|zip(?:code)?|codepostal|cp|plz|postleitzahl|city|town|ville|commune|ort|stadt)`
	wordKey    = `(?:keys?|cles?|clefs?|schlussel|dek)`
	wordCipher = `(?:aes(?:128)?|128|hex|(?:en|de)cryption|(?:de)?chiffrement|(?:de)?cryptage|(?:ver|ent)schlusselungs?|` +
		wordMeter + `|` + wordRadio + `)`
	wordOf = `(?:de|du|dela|del|d|des|of)?`
)

type headingPattern struct {
	meaning
	pattern *regexp.Regexp
}

//nolint:misspell // not all English
var headingPatterns = []headingPattern{
	{meaning{RoleID, rankBareID}, whole(`id|identifiant|identifier`)},
	{meaning{RoleID, rankRadio}, whole(idWords + wordSender + idWords)},
	{meaning{RoleID, rankMeter}, whole(idWords + `(?:` + wordMeter + `|` + wordSerial + `)` + idWords + `|id` + wordNumber + `|meters|compteurs`)},
	{meaning{RoleID, rankDevEUI}, whole(`(?:lora(?:wan)?)?(?:dev|device)?eui`)},
	{meaning{RoleIndex, 1}, whole(wordKey + `(?:index|idx|` + wordNumber + `)|(?:index|indice|` + wordNumber + `)` + wordOf + wordKey)},
	{meaning{RoleIndex, 0}, whole(`index|idx`)},
	{meaning{RoleKey, 0}, whole(wordCipher + `*` + wordKey + `(?:` + wordOf + wordCipher + `)*(?:\d\d?)?|aes(?:128)?`)},
	{meaning{RoleManufacturer, 0}, whole(`(?:manufacturer|manuf|mfct|mfr|maker|vendor|fabricant|constructeur|hersteller)` +
		`(?:id|code|kennung|kurzel)?|code(?:fabricant|constructeur)|flag(?:id)?`)},
	{meaning{RoleName, 1}, whole(wordMeter + `?name|nom(?:` + wordOf + wordMeter + `)?`)},
	{meaning{RoleName, 0}, whole(`label|description|libelle|designation|bezeichnung|beschreibung`)},
	{meaning{RolePoint, 1}, whole(`(?:(?:metering|measuring|meter)?point|pointde(?:comptage|mesure|livraison)|pdl|pdc|` +
		`messstellen?|messpunkt|zahlpunkt|messlokation)(?:name|` + wordNumber + `)?`)},
	{meaning{RolePoint, 0}, whole(wordFlat + `(?:name|` + wordNumber + `)?|` + wordNumber + wordOf + wordFlat + `|(?:unit|we)` + wordNumber)},
	{meaning{RoleCustomer, 1}, whole(`(?:customer|client|tenant|kunden|mieter)(?:ref|reference|referenz|` + wordNumber + `)|` +
		`(?:ref|reference|code|` + wordNumber + `)` + wordOf + `(?:client|abonne)`)},
	{meaning{RoleCustomer, 0}, whole(`(?:customer|client|tenant|resident|occupant|abonne|locataire|kunden?|mieter|nutzer)(?:name)?|` +
		`(?:nom|name)` + wordOf + `(?:client|customer|tenant|locataire)`)},
	{meaning{RoleAddress, rankPlainAddress}, whole(`address|adresse`)},
	{meaning{RoleAddress, 0}, whole(`(?:postal|installation|site)?address(?:line)?\d?|adresse(?:postale)?\d?|anschrift|` +
		wordAddress + `(?:(?:and|und|et)?(?:` + wordAddress + `|` + wordNumber + `))*`)},
	{meaning{RoleIgnore, rankOther}, regexp.MustCompile(`order|auftrag|bestell|commande|deliver|liefer|livraison|invoice|rechnung|factur|` +
		`contra[ct]|vertrag|arti[ck]|batch|charge|date|datum|time|phone|^tel|reading|stand$|releve|value|wert`)},
}

func whole(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(?:` + pattern + `)$`) }

// maxHeadingLength is far above any heading that headingPatterns knows.
const maxHeadingLength = 100

//nolint:misspell // German
var (
	bareNumber = whole(wordNumber)
	remark     = regexp.MustCompile(`\(.*\)|\[.*\]`)
	spelling   = strings.NewReplacer("zaehl", "zahl", "schluess", "schluss", "geraet", "gerat", "waerm", "warm", "daer", "dar", "kuerz", "kurz", "ß", "ss")
)

// fold reduces a heading to lower-case letters and digits, without accents and without a remark in brackets.
func fold(heading string) string {
	return spelling.Replace(strings.Map(func(c rune) rune {
		if unicode.IsLetter(c) || unicode.IsDigit(c) {
			return unicode.ToLower(c)
		}
		return -1
	}, norm.NFKD.String(remark.ReplaceAllString(heading, ""))))
}

func meaningOf(heading string) meaning { return meaningAmong(headingPatterns, heading) }

func meaningAmong(patterns []headingPattern, heading string) meaning {
	if heading != "" && len(heading) <= maxHeadingLength {
		folded := fold(heading)
		for _, h := range patterns {
			if h.pattern.MatchString(folded) {
				return h.meaning
			}
		}
	}
	return meaning{role: RoleIgnore}
}

// rolesNamed returns the roles that a row's cells name as headings.
func rolesNamed(r table.Row) (roles []Role) {
	for _, cell := range r.Cells {
		if role := meaningOf(cell).role; role != RoleIgnore && !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
	}
	return roles
}

// namesList reports whether a row has a heading of ids or keys.
func namesList(r table.Row) bool {
	return slices.ContainsFunc(rolesNamed(r), func(role Role) bool { return role == RoleID || role == RoleKey })
}

// keyNumber returns the index in a heading such as "Key 7", or 0.
func keyNumber(heading string) int {
	folded := fold(heading)
	number, err := strconv.Atoi(folded[len(strings.TrimRight(folded, "0123456789")):])
	if err != nil || number > maxIndex {
		return 0
	}
	return number
}
