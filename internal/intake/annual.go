package intake

// annual reads the tables for the annual report, and works out its statistics.
func (p *program) annual() {}
