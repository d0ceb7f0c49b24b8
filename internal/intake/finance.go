package intake

// finance reads the tables for contributions and the fund.
func (p *program) finance() {}
