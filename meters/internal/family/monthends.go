package family

import "amrftp/meters/internal/model"

// monthEnds returns an Amend hook for a meter that sends its past month ends without dates,
// newest first, from a storage number on. The order is inferred from published frames, so it
// is used only where the frame confirms it: the month of the due date must hold the due value.
// If versions are given, any other must tell that month from its neighbours, since it might count in other steps.
func monthEnds(quantity model.Quantity, first, step uint64, versions ...byte) func(*Frame) *model.Problem {
	return func(f *Frame) *model.Problem {
		now := f.Clock()
		if now.IsZero() {
			return nil
		}
		lastYearsEnd := model.NewDate(int(now.Year)-1, 12, 31)
		dateOf := func(v *model.Value) model.Clock {
			if v.Quantity != quantity || v.Kind != model.Number || v.Storage < first || (v.Storage-first)%step != 0 {
				return model.Clock{}
			}
			return model.AddMonths(lastYearsEnd, int(now.Month)-1-int((v.Storage-first)/step))
		}
		values, known := f.recordValues(), versions == nil || f.knownVersion(versions...)
		dueDate, dueValue := dueOf(values, quantity)
		confirmed, matches, dueIsNewest := false, 0, false
		for i := range values {
			v := &values[i]
			if v.Kind == model.Time && v.Storage >= first && !known {
				return nil // it dates its history itself
			}
			if at := dateOf(v); dueValue != nil && !at.IsZero() && v.Number.Cmp(dueValue.Number) == 0 {
				matches++
				if at == dueDate {
					confirmed, dueIsNewest = true, v.Storage == first
				}
			}
		}
		confirmed = confirmed && (known || matches == 1 && !dueIsNewest)
		for i := 0; confirmed && i < len(values); i++ {
			values[i].At = dateOf(&values[i])
		}
		return nil
	}
}

func dueOf(values []model.Value, quantity model.Quantity) (date model.Clock, value *model.Value) {
	for i := range values {
		switch v := &values[i]; {
		case v.Storage != dueStorage || len(v.Qualifiers) > 0:
		case v.Kind == model.Time:
			date = v.Time
		case v.Kind == model.Number && v.Quantity == quantity && value == nil:
			value = v
		}
	}
	return date, value
}
