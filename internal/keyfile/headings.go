package keyfile

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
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

// Roles lists every role, in the order for a menu.
func Roles() []Role {
	return []Role{RoleIgnore, RoleID, RoleKey, RoleIndex, RoleManufacturer, RoleName, RolePoint, RoleCustomer, RoleAddress}
}

// UnmarshalText reads a role's name. An empty one is RoleIgnore.
func (r *Role) UnmarshalText(text []byte) error {
	role := Role(strings.ToLower(strings.TrimSpace(string(text))))
	if role == "" {
		role = RoleIgnore
	}
	if !slices.Contains(Roles(), role) {
		return fmt.Errorf("unknown column role %q: use one of %v", text, Roles())
	}
	*r = role
	return nil
}

// A meaning is what a heading says of its column. Of several columns with one role, the highest rank gets it.
type meaning struct {
	role Role
	rank int
}

// rankDevEUI is the lowest among ids, unless the list numbers its keys.
const rankDevEUI = 0

// Words that many headings share, in English, French and German, as fold leaves them.
//
//nolint:misspell // not all English
const (
	wordNumber = `(?:id|n|no|nr|num|number|numero|nummer|identifiant|identifier|identification|identifikation|ident)`
	wordMeter  = `(?:meter|device|module?|compteur|appareil|zahler|gerate?)`
	wordRadio  = `(?:radio|funk|w?mbus|wirelessmbus|oms)`
	wordKey    = `(?:keys?|cles?|clefs?|schlussel|dek)`
	wordCipher = `(?:aes(?:128)?|128|hex|(?:en|de)cryption|(?:de)?chiffrement|(?:de)?cryptage|(?:ver|ent)schlusselungs?|` +
		wordMeter + `|` + wordRadio + `)`
	wordOf = `(?:de|du|dela|del|d|des|of)?`
)

var headingPatterns = []struct {
	meaning
	pattern *regexp.Regexp
}{
	{meaning{RoleID, 4}, whole(wordMeter + `?` + wordRadio + `(?:` + wordNumber + `|address|adresse)|(?:` + wordNumber + `|adresse)` +
		wordOf + wordRadio + `|secondaryaddress|sekundaradresse|adressesecondaire`)},
	{meaning{RoleID, 3}, whole(wordMeter + `?(?:id|identifier)|(?:id|identifiant)(?:` + wordOf + wordMeter + `)?|` +
		`ident(?:ification|ifikations)?` + wordNumber + `?|` + wordNumber + `didentification`)},
	{meaning{RoleID, 2}, whole(wordMeter + `?(?:serial|serien|fabrication|fabrikations|fabrik)` + wordNumber + `?|sn|` +
		wordNumber + wordOf + `serie(?:` + wordOf + wordMeter + `)?`)},
	{meaning{RoleID, 1}, whole(wordMeter + wordNumber + `?|` + wordNumber + wordOf + wordMeter + `|matricule`)},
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
	{meaning{RolePoint, 0}, whole(`flat|apartment|logement|appartement|wohnung|nutzeinheit`)},
	{meaning{RoleCustomer, 1}, whole(`(?:customer|client|kunden)(?:ref|reference|referenz|` + wordNumber + `)|` +
		`(?:ref|reference|code|` + wordNumber + `)` + wordOf + `(?:client|abonne)`)},
	{meaning{RoleCustomer, 0}, whole(`(?:customer|client|tenant|abonne|locataire|kunden?|mieter)(?:name)?|nom` + wordOf + `client`)},
	{meaning{RoleAddress, 0}, whole(`(?:street|postal)?address|adresse(?:postale)?|anschrift|street|rue|strasse|hausnummer|hausnr|` +
		`postcode|postalcode|zip(?:code)?|codepostal|plz|postleitzahl|city|town|ville|commune|ort|stadt`)},
}

func whole(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(?:` + pattern + `)$`) }

// maxHeadingLength is far above any heading that headingPatterns knows.
const maxHeadingLength = 100

//nolint:misspell // German
var (
	remark   = regexp.MustCompile(`\(.*\)|\[.*\]`)
	spelling = strings.NewReplacer("zaehl", "zahl", "schluess", "schluss", "geraet", "gerat", "daer", "dar", "kuerz", "kurz", "ß", "ss")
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

func meaningOf(heading string) meaning {
	if heading != "" && len(heading) <= maxHeadingLength {
		folded := fold(heading)
		for _, h := range headingPatterns {
			if h.pattern.MatchString(folded) {
				return h.meaning
			}
		}
	}
	return meaning{role: RoleIgnore}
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
