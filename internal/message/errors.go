package message

// Err returns an error that reads as the message does in English, and from which [Of] gets the message back.
func (m Message) Err() error { return fault{m} }

type fault struct{ message Message }

func (f fault) Error() string    { return f.message.String() }
func (f fault) Message() Message { return f.message }

// Of returns what an error says: its message if it has one, and otherwise its text.
func Of(err error) Message {
	if coded, ok := err.(interface{ Message() Message }); ok { // not errors.As, since a wrapper adds words of its own
		return coded.Message()
	}
	return Verbatim(err.Error())
}
