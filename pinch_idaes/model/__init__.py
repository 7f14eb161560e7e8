"""Plain data: streams, utilities, cost laws, problems and networks."""
