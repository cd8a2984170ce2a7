package guard

import "net/http"

// RequireToken refuses a request whose token is not of an audience. It is for a route on which some replies take more than others.
func (s *Server) RequireToken(w http.ResponseWriter, r *http.Request, wanted Audience) error {
	_, err := s.admitToken(w, r, wanted)
	return err
}
