package family

import "amrftp/meters/internal/model"

// monthEnds returns an Amend hook for a meter that sends its past month ends without dates,
// newest first, from a storage number on. The order is inferred from published frames, so it
// is used only where the frame confirms it: the month of the due date must hold the due value.
func monthEnds(quantity model.Quantity, first, step uint64) func(*Frame) *model.Problem {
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
		values := f.recordValues()
		dueDate, dueValue := dueOf(values, quantity)
		confirmed := false
		for i := range values {
			if at := dateOf(&values[i]); dueValue != nil && !at.IsZero() && at == dueDate {
				confirmed = values[i].Number.Cmp(dueValue.Number) == 0
			}
		}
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
