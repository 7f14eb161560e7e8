"""All that touches IDAES: the solver, extraction and curve tracing."""
