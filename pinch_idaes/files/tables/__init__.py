"""Reading tables as people save them: cells, then headers and units, then numbers, then streams."""
