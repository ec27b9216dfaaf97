package family

// Likelihood is a Family whose loss is minus a log-likelihood, and whose Floor is that of a
// row fitted by itself. It has a deviance and an AIC.
type Likelihood interface {
	// Link is the margin that best fits rows whose targets have that mean.
	Link(meanTarget float64) float64
	// Constant is what the loss leaves out of minus the log-likelihood, at a dispersion of 1.
	Constant(b float64) float64
}

// Dispersed is a Likelihood whose noise has a variance that must be estimated.
type Dispersed interface {
	// Profile is minus the log-likelihood of so many rows, at the variance that best fits their deviance.
	Profile(deviance, rows float64) float64
}
